"""Starting at login, by an autostart entry as freedesktop.org specifies it."""

import logging
import re
from contextlib import suppress
from pathlib import Path

import platformdirs

from rtvoice.program import python_command
from rtvoice.system.interfaces import WriteText
from rtvoice.system.linux.entry import entry_text

_MODULE = "rtvoice.desktop.login"
# How desktops' own lists of startup programs switch an entry off.
_SWITCHED_OFF = re.compile(rb"^(Hidden *= *true|X-GNOME-Autostart-enabled *= *false)", re.MULTILINE)

log = logging.getLogger(__name__)


def autostart_path() -> Path:
    return platformdirs.user_config_path() / "autostart/rtvoice.desktop"


def is_on() -> bool:
    try:
        return not _SWITCHED_OFF.search(autostart_path().read_bytes())
    except FileNotFoundError:
        return False
    except OSError:
        log.warning("The autostart entry cannot be read", exc_info=True)
        return False


def _entry(*arguments: str) -> str:
    return entry_text(python_command(_MODULE, *arguments), Comment="Offer the corrected voice to call apps")


def renew(write_text: WriteText) -> None:
    """Point an entry at this installation. Its settings file, and whatever the desktop has added, stay."""
    with suppress(FileNotFoundError, UnicodeDecodeError):  # there is none, or none that rtvoice wrote
        text = autostart_path().read_text(encoding="utf-8")
        keys = dict(line.split("=", 1) for line in _entry().split("\n") if "=" in line)
        text = re.sub(rf"(?m)^Exec=.*? -m {re.escape(_MODULE)}", lambda _: f"Exec={keys['Exec']}", text)
        text = re.sub("(?m)^Icon=.*", lambda _: f"Icon={keys['Icon']}", text)
        write_text(autostart_path(), text, is_edit=True)


def turn_on(config: Path | None, write_text: WriteText) -> None:
    write_text(autostart_path(), _entry(*([str(config.absolute())] if config else [])), is_edit=True)


def turn_off() -> None:
    autostart_path().unlink(missing_ok=True)


def _keeper_path() -> Path:
    return autostart_path().with_name("rtvoice-phone.desktop")


def add_phone_keeper(write_text: WriteText) -> None:
    about = "Keep telephone calls on the phone while rtvoice is off"
    write_text(_keeper_path(), entry_text(python_command("rtvoice.phone.keeper"), Comment=about), is_edit=True)


def remove_phone_keeper() -> None:
    _keeper_path().unlink(missing_ok=True)
