"""Starting and ending processes."""

# mypy: disable-error-code="attr-defined"
import signal
import subprocess
from pathlib import Path
from typing import Any

from rtvoice.program import python_command

DETACHED: dict[str, Any] = {"creationflags": subprocess.CREATE_NO_WINDOW}
KILL: signal.Signals = signal.SIGTERM  # os.kill ends a process outright
HANG_UP: signal.Signals | None = None


def windowless_command(module: str, *arguments: str) -> list[str]:
    python, *rest = python_command(module, *arguments)
    return [str(Path(python).with_name("pythonw.exe")), *rest]


def end_with_parent() -> None:
    """Not done here. An engine still ends when its standard input closes, unless it is hung."""


def never_block(pipe: int) -> None:
    """Python 3.11 cannot do this to a pipe here."""
