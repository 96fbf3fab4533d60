"""Asking the system to run the audio ahead of other work."""

import os
import sys
import threading
from contextlib import suppress

REAL_TIME_PRIORITY = 5  # below the sound servers' own threads
NICENESS = -11
PATIENCE_S = 5.0


def _ask_rtkit(thread: int) -> None:
    import resource

    from jeepney import DBusAddress, Properties, new_method_call
    from jeepney.io.blocking import open_dbus_connection
    from jeepney.wrappers import unwrap_msg

    rtkit = DBusAddress("/org/freedesktop/RealtimeKit1", "org.freedesktop.RealtimeKit1", "org.freedesktop.RealtimeKit1")
    with open_dbus_connection("SYSTEM") as bus:
        highest, longest_us = (
            unwrap_msg(bus.send_and_get_reply(Properties(rtkit).get(name), timeout=PATIENCE_S))[0][1]
            for name in ("MaxRealtimePriority", "RTTimeUSecMax")
        )
        # rtkit serves only a process that the kernel will end if it hogs a core.
        if not 0 <= resource.getrlimit(resource.RLIMIT_RTTIME)[1] <= longest_us:
            resource.setrlimit(resource.RLIMIT_RTTIME, (longest_us, longest_us))
        wish = new_method_call(rtkit, "MakeThreadRealtime", "tu", (thread, min(REAL_TIME_PRIORITY, highest)))
        unwrap_msg(bus.send_and_get_reply(wish, timeout=PATIENCE_S))


def _hurry(thread: int) -> None:
    with suppress(OSError):
        if not os.sched_getparam(thread).sched_priority:  # libpipewire may have seen to it
            os.sched_setscheduler(thread, os.SCHED_RR, os.sched_param(REAL_TIME_PRIORITY))
        return
    with suppress(Exception):  # no bus, no rtkit, or a refusal
        _ask_rtkit(thread)
        return
    with suppress(OSError):
        os.setpriority(os.PRIO_PROCESS, thread, NICENESS)


def hurry(thread: int) -> None:
    """Returns at once. Where nothing is granted, the audio runs as any program does."""
    if sys.platform == "linux":  # elsewhere PortAudio sees to it
        threading.Thread(target=_hurry, args=(thread,), daemon=True).start()
