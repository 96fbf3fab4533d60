"""The one place that imports sounddevice, which starts PortAudio as it loads."""

import logging
import threading
from typing import Any

from rtvoice import system
from rtvoice.errors import BackendError, DesktopError
from rtvoice.system import sound

INSTALL_PLUGIN = "On Debian or Ubuntu run: sudo apt install libasound2-plugins"

open_streams: set[Any] = set()
in_use = threading.RLock()
"""Hold it from asking for a device's number until its stream is among those that are open."""
_scanned: list[object] = []

log = logging.getLogger(__name__)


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


def _endpoints() -> object:
    """Where the system does not tell, something that equals nothing."""
    try:
        return [(e.name, e.is_input, e.is_default) for e in system.endpoints.survey()] if system.endpoints else object()
    except DesktopError:
        log.warning("The sound devices cannot be listed", exc_info=True)
        return object()


def forget_scan() -> None:
    """A device can change its rate and keep its name."""
    _scanned.clear()


def rescan() -> None:
    """PortAudio lists devices only when it starts, and starting it again would end the streams that are open."""
    sounddevice = load_portaudio()
    with in_use:
        if not open_streams and _scanned != (now := [_endpoints()]):  # on Windows a start probes every device
            _scanned[:] = now
            sounddevice._terminate()
            sounddevice._initialize()
