"""The ways to reach microphones and speakers, and what each must offer the engine."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Protocol

from rtvoice.errors import BackendError
from rtvoice.live.sound_system.server import PROCESS, ROLE

if TYPE_CHECKING:
    from rtvoice.live.audio.voice_path import VoicePath
    from rtvoice.live.sound_system.devices import Device

_PACKAGES = {"pipewire": "pipewire", "pulseaudio": "pulse", "sounddevice": "portaudio"}  # the best first


@dataclass(frozen=True)
class Progress:
    callbacks: list[int]
    """Counts that must keep rising."""
    threads: list[int]
    """The system's numbers for the threads that run the callbacks, or 0 before the first."""
    dropouts: int
    delay_s: float
    """An estimate of what the back end's buffers add."""
    is_linking: bool = False
    """It wants to be tended again soon."""
    has_microphone: bool = True
    has_speaker: bool = True
    has_far_end: bool = True
    """These three turn false when a stream has ended."""


class Backend(Protocol):
    """Runs a VoicePath on a microphone. It is never closed: its process ends."""

    def listen(self, microphone: "Device | None") -> None:
        """Open this microphone, or let go of the one that is open. The outputs are closed at either time."""

    def send(self, call: "Device | None") -> None:
        """From now on, send the voice to this virtual microphone."""

    def play(self, speaker: "Device | None") -> None:
        """From now on, play the voice on this speaker, while the path's speaker gate is open."""

    def overhear(self, monitor: "Device | None") -> None:
        """From now on, take a call's far end from this monitor of an output, if the back end can."""

    def tend(self) -> Progress:
        """Called twice a second while a microphone is open, and whenever the devices change."""


def candidates(server: str | None) -> list[str]:
    """The back ends that can serve, in the order to try them. PipeWire also speaks PulseAudio's protocol."""
    names = list(_PACKAGES)
    return names[names.index(server or "sounddevice") :]


def load_backend(name: str) -> Callable[["VoicePath"], Backend]:
    """With every library and kernel that it will need. No server need be running."""
    try:
        backend = import_module(f"{__name__}.{_PACKAGES[name]}.backend").Streams
        backend.load()
    except (OSError, ImportError) as error:
        raise BackendError(f"A library cannot be loaded: {error}.") from None
    return backend


def stream_properties(role: str) -> dict[str, str]:
    """For a stream on a sound server, as the "microphone", "call", "speaker", "far-end" or a "capture"."""
    return {
        ROLE: role,
        PROCESS: str(os.getpid()),
        "application.name": "rtvoice",
        "application.id": f"rtvoice.{role}",  # servers remember volumes under this, so no role inherits another's
        "state.restore-target": "false",
        "node.dont-reconnect": "true",
        "node.dont-fallback": "true",
        "node.dont-move": "true",
    }
