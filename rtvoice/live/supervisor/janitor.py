"""A process that looks after the virtual microphone when nobody else can, and removes it however rtvoice ended."""

import logging
import os
import select
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, NoReturn

from rtvoice.live.saved_state import SAVED_STATE, SavedState
from rtvoice.live.sound_system import virtual_microphone
from rtvoice.live.sound_system.apps import callers, is_phone
from rtvoice.live.sound_system.pins import PulseAudioPins
from rtvoice.live.sound_system.server import NoServerError, connect, take_snapshot
from rtvoice.live.sound_system.virtual_microphone import PIPE_RATE, PIPE_SAMPLE_BYTES, SOURCE, open_pipe, pipe_path
from rtvoice.live.supervisor.headset import give_back_headset
from rtvoice.logs import logging_as
from rtvoice.phone.rule import is_switched_on
from rtvoice.phone.start_keeper import start_keeper
from rtvoice.program import python_command
from rtvoice.system import locks, processes

FROZEN_SERVER_S = 60
IDLE_S = 0.25  # longer than any stall that the engine makes up for
UNUSED_S = 1.5  # waking Python is all that a sleeping call costs
SILENCE_S = 0.02
LOOK_S = 0.25
DISK_S = 5.0

log = logging.getLogger("rtvoice.live.supervisor.janitor")  # its __name__ is __main__


@contextmanager
def janitor(lock_descriptor: int, saved: SavedState) -> Iterator[None]:
    """The janitor shares the lock, so that a new start cannot have its microphone removed by the old one's."""
    process = subprocess.Popen(
        python_command(__name__, str(lock_descriptor)),
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        pass_fds=[lock_descriptor],
        **processes.DETACHED,
    )
    saved.update(janitor=process.pid)
    try:
        yield
    finally:
        saved.await_disk(DISK_S)  # it reads the mute from there
        with suppress(subprocess.TimeoutExpired):  # it stays while a muted call's apps still record
            process.communicate(timeout=2)


def _last_written() -> int:
    return pipe_path(SOURCE).stat().st_mtime_ns


def _fill_until_written() -> None:
    pipe, due = open_pipe(SOURCE), time.monotonic()
    try:
        with suppress(BlockingIOError):  # if nobody records, it holds the last of the voice
            os.read(pipe, 65_536)
        while True:
            os.write(pipe, bytes(round(SILENCE_S * PIPE_RATE) * PIPE_SAMPLE_BYTES))
            ours, due = os.fstat(pipe).st_mtime_ns, max(due + SILENCE_S, time.monotonic())
            time.sleep(max(due - time.monotonic(), 0))
            while _last_written() == ours and select.select([pipe], [], [], 0)[0]:  # nobody records
                time.sleep(IDLE_S if time.monotonic() < due + UNUSED_S else UNUSED_S)
            if _last_written() != ours:
                return
    finally:
        os.close(pipe)


def _fill_with_silence() -> NoReturn:
    """A pipe source has no clock: while no engine writes, an app that records it would starve."""
    before = None
    while True:
        time.sleep(IDLE_S)
        try:
            if before == (before := _last_written()):
                _fill_until_written()
        except OSError:  # there is no pipe just now, or this microphone needs none
            time.sleep(UNUSED_S)


def _hold_for_muted_apps(pulse: Any, lock: int) -> bool:
    """Without its microphone an app would be moved to the real one. Returns False if a new call has taken over."""
    log.info("rtvoice ended while muted, so its microphone stays until the last app has left")
    holds_phones = is_switched_on()
    while SavedState.load().janitor in (os.getpid(), 0):  # 0 if the file has been damaged
        signal.alarm(FROZEN_SERVER_S)
        snapshot = take_snapshot(pulse)
        if callers(snapshot):
            locks.unlock(lock)
        elif locks.try_lock(lock):
            return True
        if holds_phones and not any(map(is_phone, callers(snapshot))):  # the handset's microphone is not muted
            holds_phones = False
            start_keeper()
        time.sleep(LOOK_S)
    return False


def _note_stand_in(pulse: Any) -> None:
    if not (saved := SavedState.load()).behind_default:
        return
    for _ in range(20):  # PipeWire's session manager takes a moment
        if pulse.server_info().default_source_name in (source.name for source in pulse.source_list()):
            break
        time.sleep(0.025)
    saved.update(stand_in=pulse.server_info().default_source_name or "")


def main() -> None:
    for ignored in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(ignored, signal.SIG_IGN)
    threading.Thread(target=_fill_with_silence, daemon=True).start()
    sys.stdin.buffer.read()
    signal.alarm(FROZEN_SERVER_S)
    with suppress(NoServerError), connect() as pulse:  # a server that is gone took the microphone with it
        is_muted = SavedState.load().muted or SAVED_STATE.damage()
        if not is_muted or _hold_for_muted_apps(pulse, int(sys.argv[1])):
            if not callers(snapshot := take_snapshot(pulse)):  # or they are about to need the headset's microphone
                give_back_headset(pulse, snapshot, SavedState.load())
            for stream in callers(snapshot) if snapshot.server == "pulseaudio" else ():  # or it would store the pins
                PulseAudioPins(pulse).unpin(snapshot, stream)
            virtual_microphone.remove(pulse, SOURCE)
            _note_stand_in(pulse)
    if is_switched_on():
        os.close(int(sys.argv[1]))  # the lock, for which a new start may be waiting
        start_keeper()


if __name__ == "__main__":
    with logging_as("janitor"):
        main()
