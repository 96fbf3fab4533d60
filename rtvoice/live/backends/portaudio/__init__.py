"""Any system that PortAudio reaches, through sounddevice."""
