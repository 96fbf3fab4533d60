"""The one place that imports sounddevice, which starts PortAudio as it loads."""

import threading
from typing import Any

from rtvoice.errors import BackendError
from rtvoice.system import sound

INSTALL_PLUGIN = "On Debian or Ubuntu run: sudo apt install libasound2-plugins"

open_streams: set[Any] = set()
in_use = threading.RLock()
"""Hold it from asking for a device's number until its stream is among those that are open."""


def load_portaudio() -> Any:
    sound.prepare_thread()
    try:
        import sounddevice
    except (OSError, ImportError) as error:
        remedy = sound.INSTALL_PORTAUDIO
        raise BackendError(f"PortAudio, which reaches microphones and speakers, is not installed. {remedy}") from error
    return sounddevice


def offered_devices(kind: str) -> dict[str, tuple[int, int]]:
    """The index and channel count of each device of `kind` "input" or "output", by name, the default one first."""
    sounddevice = load_portaudio()
    with in_use:
        devices, (usable, default) = sounddevice.query_devices(), sound.usable_devices(sounddevice, kind)
    offered: dict[str, tuple[int, int]] = {}
    for index in sorted(usable, key=lambda index: index != default):
        if channels := devices[index][f"max_{kind}_channels"]:
            offered.setdefault(devices[index]["name"], (index, sound.real_channels(channels)))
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
    with in_use:
        if not open_streams:
            sounddevice._terminate()
            sounddevice._initialize()
