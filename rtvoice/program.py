"""This installation: how to start one of its modules, and its icon."""

import sys
from pathlib import Path

ICON = Path(__file__).parent / "desktop/icon.svg"  # users' autostart entries may name it


def python_command(module: str, *arguments: str) -> list[str]:
    """-P keeps a folder named rtvoice in the working directory from standing in for the installed one."""
    return [sys.executable, "-P", "-m", module, *arguments]
