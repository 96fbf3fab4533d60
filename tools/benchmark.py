"""CPU cost of both methods in 128-sample blocks, beside the peers in the same run.

    python -m tools.benchmark VOICES [--baselines FOLDER] [--hours 10]

FOLDER holds baselines.py (default: tools/ beside VOICES). RNNoise is timed if pyrnnoise is installed.
"""

import importlib
import re
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numpy as np
import psutil

from rtvoice import Corrector, Settings
from rtvoice.dsp import RATE, Samples, fourier
from rtvoice.dsp.compiler import OPTIONS
from rtvoice.dsp.paper import stream as paper
from rtvoice.dsp.restore.averaging import harmonics
from rtvoice.dsp.restore.front_end import least_squares
from rtvoice.dsp.restore.pitch import periodicity
from rtvoice.synthesis import hoarse_aiuole
from tools.channels import across_a_room, room_noise, room_response
from tools.corpus import corpus_parser, entries, print_table

BLOCK = 128
METHODS = (Settings(method="paper"), Settings(method="restore"))


def _time_blocks(settings: Settings, signals: list[Samples]) -> tuple[float, float]:
    """Percent of a core, and the 99.9th-percentile block time as a percent of the block's duration."""
    corrector, spent, times = Corrector(settings), 0.0, []
    for samples in signals:
        corrector.reset()
        blocks = list(
            samples[: len(samples) // BLOCK * BLOCK].astype(np.float32).reshape(-1, BLOCK, *samples.shape[1:])
        )
        started = time.process_time()
        for block in blocks:
            before = time.perf_counter()
            corrector.process(block)
            times.append(time.perf_counter() - before)
        spent += time.process_time() - started
    return 100 * spent * RATE / BLOCK / len(times), 100 * float(np.percentile(times, 99.9)) * RATE / BLOCK


def _time_peer(peer: Callable[[Samples], Samples], signals: list[Samples]) -> float:
    try:
        peer(signals[0][: RATE // 2])
    except ImportError:
        return np.nan
    started = time.process_time()
    for samples in signals:
        peer(samples)
    return 100 * (time.process_time() - started) * RATE / sum(map(len, signals))


def _vector_instructions(kernel: Any, *arguments: Any) -> tuple[str, int, str]:
    """Packed arithmetic in a kernel's machine code. It is compiled afresh: cached code cannot be inspected."""
    fresh = numba.njit(**OPTIONS)(kernel.__wrapped__)
    fresh(*arguments)
    code = fresh.inspect_asm(fresh.signatures[0])
    packed = re.findall(r"v?(?:fn?madd\d*|mul|sub|cmp\w*)ps\s.*?%([xyz])mm|f(?:mla|mul|sub|abd)\s+(v)\d+\.4s", code)
    bits = max(({"x": 128, "v": 128, "y": 256, "z": 512}[x86 or arm] for x86, arm in packed), default=0)
    return kernel.__name__, len(packed), f"{bits} bits" if bits else "NOT VECTORISED"


def _check_vectors() -> None:
    floats, ints, flags, share = np.zeros(64, "f4"), np.zeros(64, "i4"), np.zeros(64, "u1"), np.int32(1)
    work, cycle = np.zeros(1, harmonics.WORKSPACE)[0], np.zeros(harmonics.HARMONICS, complex)
    calls = (
        (paper.find_neighbours, floats, np.float32(1), flags, flags, flags),
        (paper.weighted_sum, floats, ints, flags, share, flags, share),
        (periodicity._correlate, np.zeros(1, periodicity.PERIODICITY)[0], 0),
        (fourier._pass, *np.zeros(2, fourier.FOURIER["given"]), 0),
        (least_squares._update_column, np.zeros(1, least_squares.LEAST_SQUARES)[0], 1, 1.0),
        (harmonics.read_cycle, work, np.zeros(1024), 512, 100.0, cycle),
        (harmonics.add_cycle, work, cycle, 20, 100.0, 0.0, np.zeros(128)),
    )
    print_table(("Inner loop", "Packed instructions", "Widest"), (_vector_instructions(*call) for call in calls))


def _endure(settings: Settings, hours: float) -> tuple[str, str, float]:
    """The same word over and over: its last correction should equal an early one."""
    corrector, word = Corrector(settings), np.resize(hoarse_aiuole(), 192 * 256)
    for _ in range(100):
        early = corrector.process(word)
    memory = psutil.Process().memory_info().rss
    for _ in range(round(hours * 3600 * RATE / len(word))):
        corrector.process(word)
    drift = abs(corrector.process(word) - early).max() / word.std()
    return settings.method, f"{drift:.1e}", (psutil.Process().memory_info().rss - memory) / 1e6


def main() -> None:
    parser = corpus_parser(__doc__)
    parser.add_argument("--baselines", type=Path)
    parser.add_argument("--hours", type=float, default=0, help="instead, check for drift and growth over so many hours")
    options = parser.parse_args()
    if options.hours:
        print_table(("Method", "Drift, sigmas", "Growth, MB"), [_endure(method, options.hours) for method in METHODS])
        return
    sys.path.append(str(options.baselines or options.voices.parent / "tools"))
    baselines = importlib.import_module("baselines")

    speech = [entry.voice().samples for entry in entries(options.voices, "dysphonic-speech")[::6]]
    signals: dict[str, list[Samples]] = {
        "speech": speech,
        "silence": [np.zeros(30 * RATE)],
        "noise": [np.random.default_rng(0).normal(0, 0.1, 30 * RATE)],
    }
    rows = []
    for name, samples in signals.items():
        # The direct search is slowest in silence, where a few seconds show its cost.
        direct = _time_peer(baselines.direct, samples if name == "speech" else [samples[0][: 2 * RATE]])
        for settings, peer in zip(METHODS, (direct, _time_peer(baselines.rnnoise, samples)), strict=True):
            share, slowest = _time_blocks(settings, samples)
            peer_name = "direct search" if settings.method == "paper" else "RNNoise"
            rows.append((settings.method, name, share, slowest, f"{peer_name}, {peer:.1f}", f"{peer / share:.1f}"))
    pairs = [room_noise(across_a_room(samples, room_response(microphones=2)), 20) for samples in speech]
    leads = [pair[:, 0].copy() for pair in pairs]
    peer = _time_peer(baselines.rnnoise, leads)
    for name, samples in (("speech in a room", leads), ("speech in a room, two microphones", pairs)):
        share, slowest = _time_blocks(Settings(), samples)
        rows.append(("restore", name, share, slowest, f"RNNoise, {peer:.1f}", f"{peer / share:.1f}"))
    header = ("Method", "Signal", "% of a core", "99.9th percentile, % of a block", "Peer, % of a core", "Times faster")
    print_table(header, sorted(rows))
    _check_vectors()


if __name__ == "__main__":
    main()
