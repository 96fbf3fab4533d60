"""What the amplifier's page, "Speak in the room", shows. A step of Loudness is a decibel."""

import math
from typing import Any

from rtvoice.live.protocol import Status
from rtvoice.live.sound_system.devices import Devices
from rtvoice.panel.device_menus import microphone_menu, speaker_menu
from rtvoice.settings import Settings

FULL_SCALE_DB = 24  # of the bar


def _steps(decibels: float) -> str:
    return "1 step" if decibels < 2 else f"{math.floor(decibels)} steps"


def _margin(status: Status | None) -> tuple[str, float | None]:
    """In words, and as a share of the bar."""
    lowered, headroom = (status.get("turned_down_db"), status.get("headroom_db")) if status else (None, None)
    if lowered is None:
        return "This shows once your voice is playing.", None
    if headroom is not None and headroom <= -1:
        return f"This is too loud for the room, so rtvoice keeps it {_steps(-headroom)} lower.", 0.0
    if lowered >= 1:
        return "Keep speaking. Your voice grows as rtvoice gets to know the room.", None
    if headroom is None:
        return "The microphone hardly hears the loudspeaker, so there is plenty to spare.", 1.0
    if headroom < 1:
        return "This is as loud as the room will bear.", 0.0
    return f"The room will bear about {_steps(headroom)} more.", min(round(headroom / FULL_SCALE_DB, 1), 1.0)


def amplifier_state(status: Status | None, settings: Settings, devices: Devices | None) -> dict[str, Any]:
    """`status` is that of a running `live`, and `settings` are the amplifier's."""
    return {
        "amplifier_microphones": microphone_menu(devices, settings.input, status),
        "speakers": speaker_menu(devices, settings.output, status),
        "amplifier_gain": settings.gain_db,
        "margin": dict(zip(("text", "share"), _margin(status), strict=True)),
    }
