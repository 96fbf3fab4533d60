"""The Loudness of each microphone. One that suits a faint microphone would be a blast from the next.

The settings file holds the gain that was set last. While it is still that one, each microphone gets its own, and one
that has none gets 0 dB. A gain that reaches the file in another way holds for whichever microphone is chosen.
"""

from pathlib import Path
from typing import Annotated

from pydantic import BaseModel, Field

from rtvoice.files.profiles import is_profile
from rtvoice.files.settings_file import settings_path
from rtvoice.files.state_file import StateFile

Gain = Annotated[float, Field(ge=-40, le=30)]


class _Gains(BaseModel):
    gains_db: dict[str, Gain] = {}
    """By the microphone's everyday name."""
    latest_db: Gain | None = None
    settings_file: str = ""
    """Where the latest was saved."""


_FILE = StateFile(lambda: settings_path(None).with_name("microphones.json"), _Gains.model_validate)


def _name_of(config: Path | None) -> str:
    return str(config.absolute()) if config and not is_profile(config) else ""


def gain_for(microphone: str, config: Path | None, saved_db: float) -> float:
    """`saved_db` is the `gain_db` of that settings file."""
    stored = _FILE.read()
    is_per_microphone = (stored.latest_db, stored.settings_file) == (saved_db, _name_of(config))
    return stored.gains_db.get(microphone, 0.0) if is_per_microphone else saved_db


def remember_gain(microphone: str, config: Path | None, saved_db: float) -> None:
    """The `gain_db` that has been saved in that settings file is for this microphone alone."""
    latest = {"latest_db": saved_db, "settings_file": _name_of(config)}
    _FILE.edit(lambda stored: latest | {"gains_db": stored.gains_db | {microphone: saved_db}})


def bind_gain(microphone: str, config: Path | None, saved_db: float) -> None:
    """The same, unless it belongs to a microphone already."""
    if saved_db and gain_for("", config, saved_db) == saved_db:
        remember_gain(microphone, config, saved_db)
