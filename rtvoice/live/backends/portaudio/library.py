"""The one place that imports sounddevice, which starts PortAudio as it loads."""

import sys
from typing import Any

from rtvoice.errors import UserError

INSTALL_PORTAUDIO = "On Debian or Ubuntu run: sudo apt install libportaudio2"
INSTALL_PLUGIN = "On Debian or Ubuntu run: sudo apt install libasound2-plugins"


def load_portaudio() -> Any:
    try:
        import sounddevice
    except (OSError, ImportError):
        remedy = INSTALL_PORTAUDIO if sys.platform == "linux" else "Run: pip install --force-reinstall sounddevice"
        raise UserError(f"PortAudio, which reaches microphones and speakers, is not installed. {remedy}") from None
    return sounddevice


def pulse_device() -> int:
    """The PortAudio device that leads to PulseAudio or PipeWire."""
    for index, device in enumerate(load_portaudio().query_devices()):
        if device["name"] == "pulse":
            return index
    raise UserError(f"The ALSA pulse plugin, which reaches the sound server, is not installed. {INSTALL_PLUGIN}")


def rescan() -> None:
    """PortAudio lists devices only when it starts. No stream may be open."""
    sounddevice = load_portaudio()
    sounddevice._terminate()
    sounddevice._initialize()
