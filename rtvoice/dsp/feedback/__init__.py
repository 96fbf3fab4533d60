"""Keeping a loudspeaker that the microphone can hear from howling. docs/amplifier-design.md explains the parts."""
