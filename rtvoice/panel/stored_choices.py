"""What the user has chosen, as it is on disk."""

import logging
from dataclasses import dataclass, field
from pathlib import Path

from rtvoice.desktop.all_apps import is_used_in_all_apps
from rtvoice.desktop.preferences import PREFERENCES, Preferences, load_preferences
from rtvoice.errors import UserError
from rtvoice.files.settings_file import load_settings
from rtvoice.live.saved_state import SAVED_STATE
from rtvoice.panel.profile_choice import profile_menu
from rtvoice.settings import Settings
from rtvoice.system import autostart, sound

log = logging.getLogger(__name__)


@dataclass
class Stored:
    settings: Settings = field(default_factory=Settings)
    fault: str | None = None
    preferences: Preferences = field(default_factory=Preferences)
    profiles: list[dict[str, object]] = field(default_factory=list)
    is_damaged: bool = False
    """Whether the next start will be muted, because a file of choices was."""
    autostart: bool | None = None
    all_apps: bool | None = None
    """These two are None where the system has no such thing."""


def read_stored(config: Path | None) -> Stored:
    stored = Stored(preferences=load_preferences(), is_damaged=bool(PREFERENCES.damage() or SAVED_STATE.damage()))
    stored.profiles = profile_menu(config)
    stored.autostart = autostart.is_on() if autostart else None
    stored.all_apps = is_used_in_all_apps() if sound.HAS_SERVER else None
    try:
        stored.settings = load_settings(config)
    except (UserError, OSError) as error:
        log.warning("The settings cannot be read", exc_info=True)
        stored.fault = str(error)
    return stored
