"""As on any Unix, but a child can also be tied to its parent."""

import ctypes

from rtvoice.system.unix.processes import DETACHED, HANG_UP, KILL, never_block

__all__ = ["DETACHED", "HANG_UP", "KILL", "end_with_parent", "never_block"]

_PR_SET_PDEATHSIG = 1


def end_with_parent() -> None:
    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, KILL)
