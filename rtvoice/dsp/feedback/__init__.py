"""Keeping a loudspeaker from howling into the microphone. docs/developers/amplifier-design.md explains the parts."""
