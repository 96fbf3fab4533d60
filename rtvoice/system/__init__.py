"""What differs between operating systems. This is the only place that asks which one it is.

Each name below is the module of that name in the first of the system's folders that has one, and offers what
`interfaces.py` describes. It is None if no folder has one. Each is imported when it is asked for, so that a hotkey
loads only what it needs.
"""

import sys
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rtvoice.system import interfaces

channel: "interfaces.Channel"
locks: "interfaces.Locks"
paths: "interfaces.Paths"
processes: "interfaces.Processes"
sound: "interfaces.Sound"
terminal: "interfaces.Terminal"

attributes: "interfaces.Attributes | None"
autostart: "interfaces.Autostart | None"
bluetooth: "interfaces.BluetoothAccess | None"
endpoints: "interfaces.Endpoints | None"
hotkeys: "interfaces.Hotkeys | None"
installation: "interfaces.Installation | None"
nameless_files: "interfaces.NamelessFiles | None"
notifications: "interfaces.Notifications | None"
peers: "interfaces.Peers | None"
priority: "interfaces.Priority | None"
privacy: "interfaces.Privacy | None"
services: "interfaces.Services | None"
session: "interfaces.Session | None"
telephony: "interfaces.Telephony | None"
tray: "interfaces.Tray | None"

_FOLDERS = {"linux": ("linux", "unix"), "win32": ("windows",)}.get(sys.platform, ("unix",))


def _find(part: str) -> ModuleType | None:
    for folder in _FOLDERS:
        name = f"{__name__}.{folder}.{part}"
        try:
            return import_module(name)
        except ModuleNotFoundError as missing:
            if missing.name != name:
                raise
    return None


if not TYPE_CHECKING:  # or mypy would accept any name

    def __getattr__(part: str) -> ModuleType | None:
        if part not in __annotations__:
            raise AttributeError(f"module {__name__!r} has no attribute {part!r}")
        return globals().setdefault(part, _find(part))


def description() -> str:
    """For a report."""
    import platform

    try:
        return f"{platform.platform()}, {platform.freedesktop_os_release()['PRETTY_NAME']}"
    except OSError:  # only Linux has distributions
        return platform.platform()
