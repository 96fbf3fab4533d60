"""The one place that imports sounddevice, which starts PortAudio as it loads."""

import sys
from typing import Any

from rtvoice.errors import BackendError

INSTALL_PORTAUDIO = "On Debian or Ubuntu run: sudo apt install libportaudio2"
INSTALL_PLUGIN = "On Debian or Ubuntu run: sudo apt install libasound2-plugins"
_ANY_CHANNELS = 32  # an ALSA plugin claims this many or more, whatever is behind it

open_streams: set[Any] = set()


def load_portaudio() -> Any:
    try:
        import sounddevice
    except (OSError, ImportError):
        remedy = INSTALL_PORTAUDIO if sys.platform == "linux" else "Run: pip install --force-reinstall sounddevice"
        raise BackendError(f"PortAudio, which reaches microphones and speakers, is not installed. {remedy}") from None
    return sounddevice


def offered_devices(kind: str) -> dict[str, tuple[int, int]]:
    """The index and channel count of each device of `kind` "input" or "output", by name, the default one first."""
    sounddevice = load_portaudio()
    devices = dict(enumerate(sounddevice.query_devices()))
    default = sounddevice.default.device[kind == "output"]
    if sys.platform == "win32":
        # MME glitches at our buffer sizes, cuts names to 31 characters, and its "Sound Mapper" can be our own cable.
        wasapi = next((api for api in sounddevice.query_hostapis() if "WASAPI" in api["name"]), None)
        devices = {index: devices[index] for index in wasapi["devices"]} if wasapi else {}
        default = wasapi and wasapi[f"default_{kind}_device"]
    offered: dict[str, tuple[int, int]] = {}
    for index in sorted(devices, key=lambda index: index != default):
        if channels := devices[index][f"max_{kind}_channels"]:
            is_plugin = sys.platform == "linux" and channels >= _ANY_CHANNELS
            offered.setdefault(devices[index]["name"], (index, 2 if is_plugin else channels))
    return offered


def pulse_device() -> int:
    """The PortAudio device that leads to PulseAudio or PipeWire."""
    for index, device in enumerate(load_portaudio().query_devices()):
        if device["name"] == "pulse":
            return index
    raise BackendError(f"The ALSA pulse plugin, which reaches the sound server, is not installed. {INSTALL_PLUGIN}")


def rescan() -> None:
    """PortAudio lists devices only when it starts, and starting it again would end the streams that are open."""
    sounddevice = load_portaudio()
    if not open_streams:
        sounddevice._terminate()
        sounddevice._initialize()
