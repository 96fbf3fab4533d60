"""The process that holds the audio."""
