"""The voice in real time: devices, the audio engine, its supervisor and the control channel."""
