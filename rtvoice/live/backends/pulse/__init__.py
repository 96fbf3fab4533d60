"""PulseAudio, through libpulse: the voice passes on the microphone's clock, in streams that cannot be moved."""
