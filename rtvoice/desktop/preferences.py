"""The panel's choices that are not settings. They are kept apart, so that `rtvoice call` always starts the same way."""

from pathlib import Path
from typing import Any

from pydantic import BaseModel, Field

from rtvoice.files.profiles import profile_names, profile_path
from rtvoice.files.settings_file import settings_path
from rtvoice.files.state_file import StateFile


class InterruptedCall(BaseModel):
    """A call that gave way to the amplifier."""

    mute: bool = False
    unsaved: dict[str, Any] = {}
    """Its gain and devices, where they were not those of the settings file."""


class Preferences(BaseModel):
    welcomed: bool = False
    """The first run has been finished or skipped."""
    setup_step: int = 0
    """From 0. Someone may quit the browser on the way, to restart a call in it."""
    bypass: bool = False
    monitor: bool = False
    amplifier_speaker: str = Field(default="", alias="room_speaker")
    amplifier_microphone: str | None = Field(default=None, alias="room_microphone")
    amplifier_gain_db: float = Field(default=0.0, alias="room_gain_db")
    """The amplifier has its own, so that it changes nothing for calls. The aliases are the keys in the file."""
    interrupted_call: InterruptedCall | None = None
    profile: str = ""
    whole_names: list[str] = []
    """Of devices that have been chosen."""


PREFERENCES = StateFile(lambda: settings_path(None).with_name("panel.json"), Preferences.model_validate)


def load_preferences() -> Preferences:
    return PREFERENCES.read()


def config_for_desktop(given: Path | None) -> Path | None:
    """The panel and the start at login use the profile that was last chosen, unless they are given settings."""
    name = load_preferences().profile
    return given or (profile_path(name) if name in profile_names() else None)


def remember(**choices: object) -> None:
    PREFERENCES.edit(lambda stored: stored.model_copy(update=choices).model_dump(by_alias=True))
