"""Starting and ending processes."""

import os
import signal
from typing import Any

DETACHED: dict[str, Any] = {"start_new_session": True}
KILL: signal.Signals = signal.SIGKILL
HANG_UP: signal.Signals | None = signal.SIGHUP


def end_with_parent() -> None:
    """There is no call for it. An engine still ends when its standard input closes, unless it is hung."""


def never_block(pipe: int) -> None:
    os.set_blocking(pipe, False)
