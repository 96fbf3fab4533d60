"""What the amplifier's page, "Speak in the room", shows. A step of Loudness is a decibel."""

import math
from typing import Any

from rtvoice.desktop.preferences import Preferences
from rtvoice.live.protocol import DetailedStatus, Status
from rtvoice.live.sound_system.devices import Devices
from rtvoice.panel.device_menus import speaker_menu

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


def amplifier_state(status: DetailedStatus | None, preferences: Preferences, devices: Devices | None) -> dict[str, Any]:
    """`status` is that of a running `live`, whose own speaker and gain are then shown."""
    wanted = status["settings"]["output"] if status else preferences.amplifier_speaker
    return {
        "speakers": speaker_menu(devices, wanted, status["output_description"] if status else None),
        "amplifier_gain": status["gain_db"] if status else preferences.amplifier_gain_db,
        "margin": dict(zip(("text", "share"), _margin(status), strict=True)),
    }
