"""Sound through PortAudio alone, as on macOS."""

from collections.abc import Iterable
from typing import Any

HAS_SERVER = False
MAY_RESAMPLE = True
CABLE_STEPS: tuple[str, ...] = ("Install BlackHole.",)
INSTALL_PORTAUDIO = "Run: pip install --force-reinstall sounddevice"


def prepare_thread() -> None:
    """Any thread will do."""


def usable_devices(sounddevice: Any, kind: str) -> tuple[Iterable[int], int | None]:
    return range(len(sounddevice.query_devices())), sounddevice.default.device[kind == "output"]


def real_channels(claimed: int) -> int:
    return claimed
