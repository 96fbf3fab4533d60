"""Desktop entries, in the format of freedesktop.org's specification."""

import re
from pathlib import Path

import platformdirs

from rtvoice.errors import UserError
from rtvoice.program import ICON

START_SCRIPT = Path(__file__).with_name("start.sh")


def installed_icon() -> Path:
    return platformdirs.user_data_path() / "icons/hicolor/scalable/apps/rtvoice.svg"


def icon_path() -> Path:
    return installed_icon() if installed_icon().exists() else ICON


def program_folder() -> Path:
    """It holds the start script, and the Python environment that tools/install makes."""
    return platformdirs.user_data_path("rtvoice")


def installed_start_script() -> Path:
    return program_folder() / START_SCRIPT.name


def _quoted(argument: str) -> str:
    if re.fullmatch(r"[\w./-]+", argument):
        return argument
    return '"' + re.sub(r'(["`$\\])', r"\\\1", argument).replace("%", "%%") + '"'


def _escaped(value: str) -> str:
    try:
        value.encode()
    except UnicodeEncodeError:
        raise UserError(f"A menu entry cannot hold {value!r}, which is not UTF-8. Rename that folder.") from None
    return value.translate(str.maketrans({"\\": r"\\", "\n": r"\n", "\r": r"\r", "\t": r"\t"}))


def entry_text(command: list[str], **keys: str) -> str:
    if installed_start_script().exists():
        command = ["sh", str(installed_start_script()), *command]
    elif re.search("[%=]", command[0]):  # launchers cannot find a program with these in its path
        command = ["sh", "-c", 'exec "$@"', "sh", *command]
    common = {"Type": "Application", "Name": "rtvoice", "Icon": str(icon_path()), "Terminal": "false"}
    lines = common | keys | {"Exec": " ".join(map(_quoted, command))}
    return "[Desktop Entry]\n" + "".join(f"{key}={_escaped(value)}\n" for key, value in lines.items())
