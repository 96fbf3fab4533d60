"""This installation: how to start one of its modules, how to remove it, and its icon."""

import sys
from pathlib import Path

ICON = Path(__file__).parent / "desktop/icon.svg"  # users' autostart entries may name it
HOW_TO_REMOVE = f"The program itself is in {sys.prefix}. If pipx put it there, run: pipx uninstall rtvoice"


def python_command(module: str, *arguments: str) -> list[str]:
    """-P keeps a folder named rtvoice in the working directory from standing in for the installed one."""
    return [sys.executable, "-P", "-m", module, *arguments]
