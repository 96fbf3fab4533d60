"""What puts rtvoice in one user's Start menu and on their PATH."""

# mypy: disable-error-code="attr-defined"
import ctypes
import subprocess
import sys
from pathlib import Path

from rtvoice.program import HOW_TO_REMOVE, ICON
from rtvoice.system.interfaces import WriteText
from rtvoice.system.windows import autostart, registry
from rtvoice.system.windows.processes import windowless_command

MENU = "Start menu"
_PROGRAMS, _EVERY_WINDOW, _SETTING_CHANGE, _ABORT_IF_HUNG = 2, 0xFFFF, 0x1A, 2


def _setups_folder() -> Path | None:
    """If it was rtvoice-setup.exe that installed this Python."""
    folder = Path(sys.prefix).parent
    return folder if (folder / "uninstall.exe").exists() and (folder / "rtvoice.exe").exists() else None


def _shortcut() -> Path:
    ctypes.windll.shell32.SHGetFolderPathW(None, _PROGRAMS | 0x8000, None, 0, path := ctypes.create_unicode_buffer(260))
    return Path(path.value, "rtvoice.lnk")


def add_to_menu(write_text: WriteText) -> list[str]:
    from rtvoice.system.windows.com import comtypes, prepare_thread  # isort: skip
    from comtypes.persist import IPersistFile
    from comtypes.shelllink import IShellLinkW, ShellLink

    prepare_thread()
    program, *arguments = windowless_command("rtvoice", "panel")
    link = comtypes.CoCreateInstance(ShellLink._reg_clsid_, IShellLinkW, comtypes.CLSCTX_INPROC_SERVER)
    link.SetPath(program)
    link.SetArguments(subprocess.list2cmdline(arguments))
    link.SetWorkingDirectory(str(Path.home()))
    link.SetDescription("Make a hoarse voice clearer in calls")
    link.SetIconLocation(str(ICON.with_suffix(".ico")), 0)
    try:
        link.QueryInterface(IPersistFile).Save(str(_shortcut()), True)
    except comtypes.COMError as error:
        raise OSError(f"Cannot write {_shortcut()}: {error.text}") from error
    autostart.renew()
    return []


def _set_on_path(folder: Path, is_on: bool) -> None:
    before = registry.read("Environment", "Path") or ""
    parts = before.split(";") if before else []
    others = [part for part in parts if Path(part) != folder]
    if (others != parts) == is_on:
        return
    if after := ";".join(others + [str(folder)] * is_on):
        registry.write("Environment", "Path", after, has_variables=True)
    else:
        registry.remove("Environment", "Path")
    everyone = ctypes.c_void_p(_EVERY_WINDOW)
    ctypes.windll.user32.SendMessageTimeoutW(everyone, _SETTING_CHANGE, 0, "Environment", _ABORT_IF_HUNG, 2000, None)


def add_command(write_text: WriteText) -> list[str]:
    """pip and pipx have their own."""
    if not (folder := _setups_folder()):
        return []
    _set_on_path(folder, True)
    return ["For the command `rtvoice`, open a new terminal."]


def what_remains() -> str | None:
    if _setups_folder():
        return "To remove the program itself, open Settings, Apps, and uninstall rtvoice there."
    return HOW_TO_REMOVE


def remove_all() -> list[Path]:
    autostart.turn_off()
    if folder := _setups_folder():
        _set_on_path(folder, False)
    files = [path for path in [_shortcut()] if path.exists()]
    for path in files:
        path.unlink()
    return files
