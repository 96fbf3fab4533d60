"""The files that put rtvoice in one user's applications menu and on their PATH."""

import os
import shlex
import shutil
import sys
from contextlib import suppress
from pathlib import Path

import platformdirs

from rtvoice.program import HOW_TO_REMOVE, ICON, python_command
from rtvoice.system.interfaces import WriteText
from rtvoice.system.linux import autostart
from rtvoice.system.linux.entry import (
    START_SCRIPT,
    entry_text,
    installed_icon,
    installed_start_script,
    program_folder,
)

MENU = "applications menu"
_LAUNCHER_HEAD = "#!/bin/sh\n# Written by `rtvoice install`, and removed by `rtvoice uninstall`.\n"


def _launcher_path() -> Path:
    return Path.home() / ".local/bin/rtvoice"


def _menu_entry_path() -> Path:
    return platformdirs.user_data_path() / "applications/rtvoice.desktop"


def _launcher_is_ours() -> bool:
    """pip and pipx keep their own command in the same place."""
    with suppress(OSError), _launcher_path().open("rb") as launcher:
        return launcher.read(len(_LAUNCHER_HEAD)) == _LAUNCHER_HEAD.encode()
    return False


def add_to_menu(write_text: WriteText) -> list[str]:
    notices = write_text(installed_icon(), ICON.read_text())
    notices += write_text(installed_start_script(), START_SCRIPT.read_text())
    autostart.renew(write_text)
    entry = entry_text(
        python_command("rtvoice", "panel"),
        GenericName="Voice Corrector",
        Comment="Make a hoarse voice clearer in calls",
        Categories="AudioVideo;Audio;",
        Keywords="voice;hoarse;microphone;call;speech;",
        StartupNotify="false",  # the window that appears is the browser's
    )
    return notices + write_text(_menu_entry_path(), entry)


def add_command(write_text: WriteText) -> list[str]:
    path, advice = _launcher_path(), []
    if path.exists() and not _launcher_is_ours():
        advice.append(f"The command {path} was already there, and is left as it is.")
    else:
        if path.is_symlink():
            path.unlink()
        write_text(path, f'{_LAUNCHER_HEAD}exec {shlex.join(python_command("rtvoice"))} "$@"\n', is_edit=True)
        path.chmod(0o755)
    if path.parent not in map(Path, os.get_exec_path()):
        advice.append(
            f"For the command `rtvoice`, log out and in again. If it is not found then, add {path.parent} to PATH."
        )
    return advice


def own_environment() -> Path:
    """Where tools/install puts the program."""
    return program_folder() / "venv"


def what_remains() -> str | None:
    return None if Path(sys.prefix) == own_environment() else HOW_TO_REMOVE


def remove_all() -> list[Path]:
    files = [_menu_entry_path(), installed_icon(), installed_start_script(), autostart.autostart_path()]
    files += [_launcher_path()] * _launcher_is_ours()
    files = [path for path in files if path.exists()]
    for path in files:
        path.unlink()
    if (own_environment() / "pyvenv.cfg").exists():
        shutil.rmtree(own_environment())
        files.append(own_environment())
    with suppress(OSError):  # it is gone, or holds something of the user's
        program_folder().rmdir()
    return files
