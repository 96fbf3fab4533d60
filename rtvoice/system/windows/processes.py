"""Starting and ending processes."""

# mypy: disable-error-code="attr-defined"
import signal
import subprocess
from typing import Any

DETACHED: dict[str, Any] = {"creationflags": subprocess.CREATE_NO_WINDOW}
KILL: signal.Signals = signal.SIGTERM  # os.kill ends a process outright
HANG_UP: signal.Signals | None = None


def end_with_parent() -> None:
    """Not done here. An engine still ends when its standard input closes, unless it is hung."""


def never_block(pipe: int) -> None:
    """Python 3.11 cannot do this to a pipe here."""
