"""Telling the talker's direct sound from noise, reverberation and other people."""
