"""Whether there is a voice, and its period."""
