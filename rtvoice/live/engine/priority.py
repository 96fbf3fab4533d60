"""Asking the system to run the audio ahead of other work."""

import os
import sys
from contextlib import suppress

REAL_TIME_PRIORITY = 5  # below the sound servers' own threads
NICENESS = -11


def hurry() -> None:
    """For this thread and those it starts. Many users are allowed neither; the audio then runs as any program."""
    if sys.platform != "linux":  # there PortAudio sees to it
        return
    try:
        os.sched_setscheduler(0, os.SCHED_RR, os.sched_param(REAL_TIME_PRIORITY))
    except OSError:
        with suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, 0, NICENESS)
