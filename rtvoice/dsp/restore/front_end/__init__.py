"""Linear filters on the microphones, which take out reverberation and add no delay."""
