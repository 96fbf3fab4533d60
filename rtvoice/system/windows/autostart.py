"""Starting at login, by the user's Run key."""

import subprocess
from pathlib import Path

from rtvoice.system.interfaces import WriteText
from rtvoice.system.windows import registry
from rtvoice.system.windows.processes import windowless_command

RUN = r"Software\Microsoft\Windows\CurrentVersion\Run"
APPROVED = r"Software\Microsoft\Windows\CurrentVersion\Explorer\StartupApproved\Run"
_NAME, _MODULE = "rtvoice", "rtvoice.desktop.login"


def is_on() -> bool:
    """Task Manager switches an entry off by making the first byte of its approval odd."""
    return bool(registry.read(RUN, _NAME)) and not (registry.read(APPROVED, _NAME) or b"\0")[0] % 2


def _command(*arguments: str) -> str:
    return subprocess.list2cmdline(windowless_command(_MODULE, *arguments))


def renew() -> None:
    """Point the entry at this installation. Its settings file stays."""
    if entry := registry.read(RUN, _NAME):
        registry.write(RUN, _NAME, _command() + entry.partition(f" -m {_MODULE}")[2])


def turn_on(config: Path | None, write_text: WriteText) -> None:
    registry.write(RUN, _NAME, _command(*([str(config.absolute())] if config else [])))
    registry.remove(APPROVED, _NAME)


def turn_off() -> None:
    for key in (RUN, APPROVED):
        registry.remove(key, _NAME)


def add_phone_keeper(write_text: WriteText) -> None:
    """Windows is no hands-free set, so no phone needs keeping."""


def remove_phone_keeper() -> None:
    """Likewise."""
