"""The panel's choices that are not settings. They are kept apart, so that `rtvoice call` always starts the same way."""

import logging
from pathlib import Path

from pydantic import BaseModel, Field, ValidationError

from rtvoice.files.atomic import write_text
from rtvoice.files.settings_file import settings_path

log = logging.getLogger(__name__)


class Preferences(BaseModel):
    welcomed: bool = False
    """The first run has been finished or skipped."""
    setup_step: int = 0
    """From 0. Someone may quit the browser on the way, to restart a call in it."""
    bypass: bool = False
    monitor: bool = False
    amplifier_speaker: str = Field(default="", alias="room_speaker")
    amplifier_gain_db: float = Field(default=0.0, alias="room_gain_db")
    """The amplifier has its own, so that it changes nothing for calls. The aliases are the keys in the file."""


def _path() -> Path:
    return settings_path(None).with_name("panel.json")


def load_preferences() -> Preferences:
    try:
        return Preferences.model_validate_json(_path().read_bytes())
    except FileNotFoundError:
        pass
    except (OSError, ValidationError):
        log.warning("%s cannot be read", _path(), exc_info=True)
    return Preferences()


def remember(**choices: bool | float | str) -> None:
    write_text(_path(), load_preferences().model_copy(update=choices).model_dump_json(by_alias=True), is_edit=True)
