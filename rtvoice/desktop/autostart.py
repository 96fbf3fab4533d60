"""The switch "Start when I log in"."""

import re
from pathlib import Path

import platformdirs

from rtvoice.desktop.entry import entry_text, python_command
from rtvoice.files.atomic import write_text

# How desktops' own lists of startup programs switch an entry off.
_SWITCHED_OFF = re.compile(rb"^(Hidden *= *true|X-GNOME-Autostart-enabled *= *false)", re.MULTILINE)


def autostart_path() -> Path:
    return platformdirs.user_config_path() / "autostart/rtvoice.desktop"


def starts_at_login() -> bool:
    try:
        return not _SWITCHED_OFF.search(autostart_path().read_bytes())
    except OSError:
        return False


def start_at_login(on: bool, config: Path | None = None) -> None:
    if not on:
        autostart_path().unlink(missing_ok=True)
        return
    command = python_command("rtvoice.desktop.login", *([str(config.absolute())] if config else []))
    write_text(autostart_path(), entry_text(command, Comment="Offer the corrected voice to call apps"), is_edit=True)
