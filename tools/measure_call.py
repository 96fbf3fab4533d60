"""Measure a real call's delay, damage, CPU and memory on a private sound server.

    python -m tools.measure_call pulseaudio|pipewire|pipewire-1.4 [--minutes 20] [--busy] [--stall] [--live]

Recorders listen to the stand-in microphone, to rtvoice's output, and to the floor: a copy of the microphone that the
server makes by itself. The microphone hears noise, and at strength 0 rtvoice returns it unchanged, so each quarter
second can be found again and compared sample by sample. CPU is then measured on a hoarse voice at full strength.
"""

import argparse
import os
import signal
import sys
import time
from contextlib import nullcontext
from dataclasses import dataclass

import numpy as np
import psutil
from scipy import signal as filters

from rtvoice import Corrector
from rtvoice.dsp import RATE, Samples
from rtvoice.dsp.curves import vertex
from rtvoice.synthesis import hoarse_aiuole
from tools.rtkit import private_rtkit
from tools.sound_server import PROGRAMS, Recorder, SoundServer

WINDOW = RATE // 4
SEARCH = RATE
PIECE, SLIP = 512, 14
VOICE_S = 20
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


def compare(microphone: Recorder, output: Recorder, start: float, stop: float) -> list[Window]:
    """Each quarter second that the output recorded between two readings of the clock."""
    out_arrivals, said_arrivals = (np.array(each.arrivals[:], order="F") for each in (output, microphone))
    heard, said = output.since(), microphone.since()
    windows = []
    first, last = np.interp((start, stop), out_arrivals[:, 0], out_arrivals[:, 1]).astype(int)
    for at in range(first, last - 2 * WINDOW, WINDOW):
        when = _arrival(out_arrivals, at)
        end = int(np.interp(when, said_arrivals[:, 0], said_arrivals[:, 1])) + 2 * WINDOW  # room for no delay
        begin = max(end - 2 * WINDOW - SEARCH, 0)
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


def real_time_threads(pid: int) -> int:
    threads = [thread.id for child in psutil.Process(pid).children() for thread in child.threads()]
    return sum(os.sched_getparam(thread).sched_priority > 0 for thread in threads)


def _summary(windows: list[Window]) -> str:
    delays = [window.delay_ms for window in windows if window.intact] or [np.nan]
    median, high = np.percentile(delays, (50, 99))
    damaged = sum(not window.intact for window in windows)
    return (
        f"delay median {median:.1f} ms, 99th percentile {high:.1f} ms;"
        f" {damaged} of {len(windows)} windows damaged ({damaged / len(windows):.2%})"
    )


def _share_of_a_core(pid: int, seconds: float) -> float:
    before = _usage(pid)[1]
    time.sleep(seconds)
    return (_usage(pid)[1] - before) / seconds


def _measure(server: SoundServer, options: argparse.Namespace) -> None:
    server.pass_through("mic", "floor", "channels=1", "channel_map=mono")
    call = server.start_rtvoice("live" if options.live else "call", "--strength", "0", "--input", "mic")
    if options.busy:
        server.spawn([sys.executable, "-c", "while True: pass"])
    noise = server.play(probe_noise(60 * options.minutes + 30))
    microphone, floor = server.record("mic"), server.record("floor")
    output = server.record("speakers.monitor" if options.live else "rtvoice")
    time.sleep(3)
    dropouts, memory, start = server.status()["dropouts"], _usage(call.pid)[0], time.monotonic()
    noise_cpu = _share_of_a_core(call.pid, 60 * options.minutes)
    end, status, memory_after = time.monotonic(), server.status(), _usage(call.pid)[0]
    if options.stall:
        stall(call.pid, 0.4)
        recovered = time.monotonic() + 3
        time.sleep(6)
    last = time.monotonic()
    noise.kill()
    server.play(np.resize(hoarse_aiuole(), (VOICE_S + 5) * RATE))
    server.rtvoice("set", "strength=1")
    voice_cpu, hurried = _share_of_a_core(call.pid, VOICE_S), real_time_threads(call.pid)
    for recorder in (output, floor, microphone):
        recorder.process.kill()

    windows = compare(microphone, output, start, last)
    print(f"{options.server}, back end {status['backend']}, {hurried} real-time threads")
    print(f"the Corrector's own delay: {1000 * Corrector().latency / RATE:.1f} ms")
    print(f"rtvoice: {_summary([window for window in windows if window.time < end])}")
    print(f"floor:   {_summary(compare(microphone, floor, start, end))}")
    print(f"status: {status['dropouts'] - dropouts} dropouts, {status['restarts']} restarts, {status['delay_ms']} ms")
    print(f"memory {memory:.0f} MB, then {memory_after:.0f} MB")
    print(f"share of a core: {noise_cpu:.1%} on the noise, {voice_cpu:.1%} on a voice")
    if options.stall:
        print(f"from 3 s after the stall: {_summary([window for window in windows if window.time > recovered])}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("server", choices=PROGRAMS)
    parser.add_argument("--minutes", type=float, default=1)
    parser.add_argument("--live", action="store_true", help="measure `live` rather than `call`")
    parser.add_argument("--busy", action="store_true", help="keep one core busy meanwhile")
    parser.add_argument("--stall", action="store_true", help="then freeze rtvoice for 400 ms, and measure 3 s later")
    parser.add_argument("--user", help="as root: run the server and rtvoice as this user")
    parser.add_argument("--rtkit", action="store_true", help="as root: offer them a private rtkit, as a desktop does")
    options = parser.parse_args()

    server = SoundServer(options.server, options.user)
    with private_rtkit(server.environment) if options.rtkit else nullcontext(), server:
        _measure(server, options)


if __name__ == "__main__":
    main()
