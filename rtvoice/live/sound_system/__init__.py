"""The devices and apps of the sound system, and what is wrong with them. No audio passes here."""
