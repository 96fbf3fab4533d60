"""Measure what a sleeping call costs, how soon it wakes, and how soon it follows a talk key in the mixer.

python -m tools.measure_sleep pulseaudio|pipewire|pipewire-1.4 [--seconds 60] [--times 10]
"""

import argparse
import os
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import psutil

from rtvoice.dsp import RATE
from rtvoice.live.sound_system.server import connect
from rtvoice.synthesis import synthesise_voice
from tools.sound_server import PROGRAMS, Recorder, SoundServer

HEARD = 0.02


def _cpu_s(pid: int) -> float:
    """From the scheduler's own count, since clock ticks are too coarse."""
    family = [psutil.Process(pid), *psutil.Process(pid).children()]
    threads = (path for process in family for path in Path(f"/proc/{process.pid}/task").glob("*/schedstat"))
    return sum(int(path.read_text().split()[0]) for path in threads) / 1e9


def _arrival(recorder: Recorder, frame: int) -> float:
    return next(when for when, frames in recorder.arrivals if frames > frame)


def _wake_ms(server: SoundServer) -> float:
    """From the start of the app's process, to its first sound."""
    server.await_sleep()
    time.sleep(1)
    started = time.monotonic()
    app = server.record("rtvoice")
    app.take(1.5)
    app.process.kill()
    return 1000 * (_arrival(app, int(np.flatnonzero(abs(app.since()) > HEARD)[0])) - started)


def _talk_key_ms(app: Recorder, set_mute: Callable[[bool], None], held_s: float) -> tuple[float, float]:
    """From the press to the first sound, and from the release to the last."""
    start, pressed = app.position, time.monotonic()
    set_mute(False)
    time.sleep(held_s)
    released = time.monotonic()
    set_mute(True)
    time.sleep(0.25)
    heard = start + np.flatnonzero(abs(app.since(start)) > HEARD)
    return 1000 * (_arrival(app, heard[0]) - pressed), 1000 * (_arrival(app, heard[-1]) - released)


def _summary(values: list[float]) -> str:
    return f"median {np.median(values):.0f} ms, longest {max(values):.0f} ms"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("server", choices=PROGRAMS)
    parser.add_argument("--seconds", type=float, default=60, help="of sleep")
    parser.add_argument("--times", type=int, default=10, help="to wake, and three times as many presses")
    options = parser.parse_args()
    with SoundServer(options.server) as server:
        call = server.start_rtvoice("call")
        server.await_sleep()
        before = _cpu_s(call.pid)
        time.sleep(options.seconds)
        print(f"asleep: {(_cpu_s(call.pid) - before) / options.seconds:.2%} of a core")
        server.play(np.resize(synthesise_voice(2, 140, jitter=0.02), (10 * options.times + 10) * RATE))
        print(f"waking: {_summary([_wake_ms(server) for _ in range(options.times)])}")
        app = server.record("rtvoice")
        os.environ.update(server.environment)
        with connect() as mixer:
            source = mixer.get_source_by_name("rtvoice")
            mixer.mute(source, True)
            time.sleep(1)
            holds = (0.15, 0.6, 0.3) * options.times
            presses, releases = zip(
                *(_talk_key_ms(app, lambda on: mixer.mute(source, on), s) for s in holds), strict=True
            )
        print(f"talk key: press {_summary(list(presses))}; release {_summary(list(releases))}")


if __name__ == "__main__":
    main()
