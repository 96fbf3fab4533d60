"""The gain of each bin: noise reduction, formant sharpening and projection."""
