"""Sound through PortAudio's WASAPI."""

# mypy: disable-error-code="attr-defined"
import ctypes
import threading
from collections.abc import Iterable
from typing import Any

HAS_SERVER = False
MAY_RESAMPLE = False  # shared mode takes only the mixer's rate
CABLE_STEPS: tuple[str, ...] = (
    "Download VB-Cable from vb-audio.com/Cable, and unpack it.",
    "Right-click VBCABLE_Setup_x64, and choose Run as administrator.",
    "Restart the computer.",
)
INSTALL_PORTAUDIO = "Run: pip install --force-reinstall sounddevice"

_thread = threading.local()


def prepare_thread() -> None:
    """WASAPI needs COM on each thread. In the multithreaded apartment, any of them may use what another has made."""
    if not vars(_thread):
        _thread.result = ctypes.windll.ole32.CoInitializeEx(None, 0)


def usable_devices(sounddevice: Any, kind: str) -> tuple[Iterable[int], int | None]:
    """MME glitches at our buffer sizes, cuts names to 31 characters, and its "Sound Mapper" can be our own cable."""
    wasapi = next((api for api in sounddevice.query_hostapis() if "WASAPI" in api["name"]), None)
    return (wasapi["devices"], wasapi[f"default_{kind}_device"]) if wasapi else ([], None)


def real_channels(claimed: int) -> int:
    return claimed
