"""Choosing a profile in the panel, and opening one from a file."""

from contextlib import suppress
from pathlib import Path

from rtvoice.desktop.preferences import remember
from rtvoice.errors import UserError
from rtvoice.files.profile_files import add_profile, name_from
from rtvoice.files.profiles import existing_profile, is_profile, profile_names
from rtvoice.files.settings_file import load_settings, parse_settings
from rtvoice.live.control import NotRunningError, request

OWN_FILE = "This panel was opened with a settings file of its own. Open it from the menu to use profiles."


def profile_menu(config: Path | None) -> list[dict[str, object]]:
    """Empty unless there is a choice."""
    if (config and not is_profile(config)) or not (names := profile_names()):
        return []
    chosen = config.stem if config else ""
    return [{"value": name, "label": name or "No profile", "chosen": name == chosen} for name in ("", *names)]


def choose_profile(config: Path | None, name: str) -> Path | None:
    """A running call changes over at once. An empty name is the user's own settings."""
    if config and not is_profile(config):
        raise UserError(OWN_FILE)
    load_settings(path := existing_profile(name) if name else None)
    with suppress(NotRunningError):
        request({"command": "profile", "name": name})
    remember(profile=name)
    return path


def open_profile(config: Path | None, file_name: str, text: str) -> Path | None:
    return choose_profile(config, add_profile(name_from(file_name), parse_settings(text, file_name)).stem)
