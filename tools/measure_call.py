"""Measure a real call's delay, damage and memory on a private sound server.

    python -m tools.measure_call pulseaudio|pipewire [--minutes 20] [--busy] [--stall]

Two recorders listen, to the stand-in microphone and to "rtvoice". The microphone hears noise, which correction
passes unchanged, so each quarter second can be found again in the output and compared sample by sample.
"""

import argparse
import signal
import sys
import time
from dataclasses import dataclass

import numpy as np
import psutil
from scipy import signal as filters

from rtvoice.dsp import RATE, Samples
from rtvoice.dsp.curves import vertex
from tools.sound_server import PROGRAMS, Recorder, SoundServer

WINDOW = RATE // 4
SEARCH = RATE
PIECE, SLIP = 512, 14
INTACT = 0.97  # correlation with the input; a gap of 2 ms falls below it


@dataclass
class Window:
    time: float
    delay_ms: float
    intact: bool


def probe_noise(seconds: float) -> Samples:
    noise = np.random.default_rng(0).normal(0, 0.15, round(seconds * RATE))
    return filters.sosfilt(filters.butter(2, (200, 3000), "band", fs=RATE, output="sos"), noise)


def _arrival(arrivals: Samples, frame: int) -> float:
    """When the recorder had the frames around `frame`, on average, referred to that frame."""
    frames = frame + np.arange(0, WINDOW, 16)
    received = arrivals[np.minimum(np.searchsorted(arrivals[:, 1], frames, side="right"), len(arrivals) - 1), 0]
    return float(np.mean(received - (frames - frame) / RATE))


def compare(microphone: Recorder, output: Recorder, start: float) -> list[Window]:
    """Each quarter second that the output recorded after the clock read `start`."""
    out_arrivals, said_arrivals = np.array(output.arrivals[:]), np.array(microphone.arrivals[:])
    heard, said = output.since(), microphone.since()
    windows = []
    first = int(np.interp(start, out_arrivals[:, 0], out_arrivals[:, 1]))
    for at in range(first, int(out_arrivals[-1, 1]) - WINDOW, WINDOW):
        when = _arrival(out_arrivals, at)
        end = int(np.interp(when, said_arrivals[:, 0], said_arrivals[:, 1])) + WINDOW
        begin = max(end - WINDOW - SEARCH, 0)
        piece, past = heard[at : at + WINDOW], said[begin:end]
        found = int(filters.correlate(past, piece, "valid").argmax())
        likeness = _least_likeness(piece, past[max(found - SLIP, 0) :])
        windows.append(Window(when, 1000 * (when - _arrival(said_arrivals, begin + found)), likeness > INTACT))
    return windows


def _least_likeness(heard: Samples, said: Samples) -> float:
    """The worst correlation of any 23 ms. Each may slip a little, as steering against clock drift makes it."""
    worst = 1.0
    for offset in range(0, WINDOW - PIECE, PIECE - 12):
        piece, near = heard[offset : offset + PIECE], said[offset : offset + PIECE + 2 * SLIP]
        if len(near) < PIECE + 2 * SLIP:
            return 0.0
        r = np.correlate(near, piece) / np.sqrt(np.correlate(near**2, np.ones(PIECE)) * (piece @ piece) + 1e-20)
        best = 1 + int(r[1:-1].argmax())
        before, peak, after = r[best - 1 : best + 2]
        worst = min(worst, peak + 0.25 * vertex(before, peak, after) * (after - before))
    return worst


def stall(supervisor_pid: int, seconds: float) -> None:
    supervisor = psutil.Process(supervisor_pid)
    family = [supervisor, *supervisor.children()]
    for process in family:
        process.send_signal(signal.SIGSTOP)
    time.sleep(seconds)
    for process in family:
        process.send_signal(signal.SIGCONT)


def _usage(pid: int) -> tuple[float, float]:
    """Megabytes resident and CPU seconds, of every rtvoice process together."""
    family = [psutil.Process(pid), *psutil.Process(pid).children()]
    return sum(p.memory_info().rss for p in family) / 1e6, sum(sum(p.cpu_times()[:2]) for p in family)


def _summary(windows: list[Window]) -> str:
    delays = [window.delay_ms for window in windows if window.intact] or [np.nan]
    median, high = np.percentile(delays, (50, 99))
    damaged = sum(not window.intact for window in windows)
    return f"delay median {median:.0f} ms, 99th percentile {high:.0f} ms; {damaged} of {len(windows)} windows damaged"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("server", choices=PROGRAMS)
    parser.add_argument("--minutes", type=float, default=1)
    parser.add_argument("--busy", action="store_true", help="keep one core busy meanwhile")
    parser.add_argument("--stall", action="store_true", help="then freeze rtvoice for 400 ms, and measure 3 s later")
    options = parser.parse_args()

    with SoundServer(options.server) as server:
        call = server.start_rtvoice("call")
        if options.busy:
            server.spawn([sys.executable, "-c", "while True: pass"])
        server.play(probe_noise(60 * options.minutes + 30))
        microphone, output = server.record("mic"), server.record("rtvoice")
        time.sleep(3)
        start, dropouts, (memory, cpu) = time.monotonic(), server.status()["dropouts"], _usage(call.pid)
        time.sleep(60 * options.minutes)
        end, status, (memory_after, cpu_after) = time.monotonic(), server.status(), _usage(call.pid)
        if options.stall:
            stall(call.pid, 0.4)
            recovered = time.monotonic() + 3
            time.sleep(6)
        for recorder in (output, microphone):
            recorder.process.kill()
    windows = compare(microphone, output, start)
    print(f"{options.server}: {_summary([window for window in windows if window.time < end])}")
    print(f"status: {status['dropouts'] - dropouts} dropouts, {status['restarts']} restarts, {status['delay_ms']} ms")
    print(f"memory {memory:.0f} MB, then {memory_after:.0f} MB; {(cpu_after - cpu) / (end - start):.1%} of a core")
    if options.stall:
        print(f"from 3 s after the stall: {_summary([window for window in windows if window.time > recovered])}")


if __name__ == "__main__":
    main()
