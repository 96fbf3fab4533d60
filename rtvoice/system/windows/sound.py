"""Sound through PortAudio's WASAPI."""

from collections.abc import Iterable
from typing import Any

HAS_SERVER = False
CABLE = "VB-Cable"
INSTALL_PORTAUDIO = "Run: pip install --force-reinstall sounddevice"


def usable_devices(sounddevice: Any, kind: str) -> tuple[Iterable[int], int | None]:
    """MME glitches at our buffer sizes, cuts names to 31 characters, and its "Sound Mapper" can be our own cable."""
    wasapi = next((api for api in sounddevice.query_hostapis() if "WASAPI" in api["name"]), None)
    return (wasapi["devices"], wasapi[f"default_{kind}_device"]) if wasapi else ([], None)


def real_channels(claimed: int) -> int:
    return claimed
