"""Asking the system to run the audio ahead of other work."""

import logging
import os
import resource
import threading
from contextlib import suppress

from jeepney import DBusAddress, Properties, new_method_call
from jeepney.io.blocking import open_dbus_connection
from jeepney.wrappers import unwrap_msg

from rtvoice.system.linux.bus import BUS_ERRORS

REAL_TIME_PRIORITY = 5  # below the sound servers' own threads
NICENESS = -11
PATIENCE_S = 5.0

log = logging.getLogger(__name__)


def _ask_rtkit(thread: int) -> None:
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


def _raise_priority(thread: int) -> None:
    with suppress(OSError):  # few users may do this by themselves
        if not os.sched_getparam(thread).sched_priority:  # libpipewire may have seen to it
            os.sched_setscheduler(thread, os.SCHED_RR, os.sched_param(REAL_TIME_PRIORITY))
        log.debug("An audio thread has real-time priority")
        return
    try:
        _ask_rtkit(thread)
        log.debug("An audio thread has real-time priority from rtkit")
    except (*BUS_ERRORS, RuntimeError, ValueError) as refusal:  # the last two: a bad address, or a limit not allowed
        log.info("An audio thread gets no real-time priority: %r", refusal)
        with suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, thread, NICENESS)


def make_real_time(thread: int) -> None:
    threading.Thread(target=_raise_priority, args=(thread,), daemon=True).start()
