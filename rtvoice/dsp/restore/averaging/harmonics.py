"""One glottal cycle as a set of harmonics: reading it from sound, and turning it back into sound.

Held this way, a cycle is shifted by any fraction of a sample, or stretched to another pitch, without interpolation.
"""

import numpy as np

from rtvoice.dsp import RATE, Array, Record, Samples
from rtvoice.dsp.compiler import kernel, layout
from rtvoice.dsp.restore.pitch.periodicity import HOP

HARMONICS = 96
TOP_HZ = 5200.0  # nothing higher is ever averaged

WORKSPACE = layout(
    coefficient=("f4", HARMONICS),
    last=("f4", HARMONICS),
    before_last=("f4", HARMONICS),
    turn=("f4", (2, 2 * HOP)),
    total=("f4", (2, 2 * HOP)),
)


@kernel
def harmonic_count(period: float) -> int:
    return min(int(TOP_HZ * period / RATE), HARMONICS)


@kernel
def read_cycle(work: Record, sound: Samples, centre: int, period: float, cycle: Array) -> None:
    """Complex amplitudes of harmonics 1, 2, ... under a Hann window two periods long (Goertzel's recursion)."""
    count = harmonic_count(period)
    lanes = (count + 15) // 16 * 16
    step = np.exp(2j * np.pi / period)
    turn = step
    for h in range(lanes):
        work.coefficient[h] = 2 * turn.real
        work.last[h] = work.before_last[h] = 0.0
        turn *= step
    half = int(period)
    window_step = np.exp(1j * np.pi / period)
    window = np.exp(-1j * np.pi * half / period)
    for i in range(centre - half, centre + half, 2):
        first = np.float32(sound[i] * (1 + window.real))
        window *= window_step
        second = np.float32(sound[i + 1] * (1 + window.real))
        window *= window_step
        for h in range(lanes):
            between = first + work.coefficient[h] * work.last[h] - work.before_last[h]
            work.last[h] = second + work.coefficient[h] * between - work.last[h]
            work.before_last[h] = between
    back_step = np.exp(-2j * np.pi * (half - 1) / period)
    turn, back = step, back_step
    for h in range(count):
        cycle[h] = (work.last[h] - turn.conjugate() * work.before_last[h]) * back / period
        turn *= step
        back *= back_step
    cycle[count:] = 0


@kernel
def shift_cycle(cycle: Array, count: int, phase: float) -> None:
    """Move the cycle's origin `phase` radians of the fundamental later."""
    turn = step = np.exp(1j * phase)
    for h in range(count):
        cycle[h] *= turn
        turn *= step


@kernel
def add_cycle(work: Record, cycle: Array, count: int, period: float, phase: float, out: Samples) -> None:
    """Add `count` harmonics to two hops of output, under a triangular window. `phase` is at their middle."""
    step = np.exp(2j * np.pi / period)
    turn = np.exp(1j * (phase - 2 * np.pi * HOP / period))
    for i in range(2 * HOP):
        work.turn[0, i], work.turn[1, i] = turn.real, turn.imag
        work.total[0, i] = work.total[1, i] = 0.0
        turn *= step
    for h in range(count - 1, -1, -1):  # Horner's rule, all samples at once
        add_real, add_imag = np.float32(cycle[h].real), np.float32(cycle[h].imag)
        for i in range(2 * HOP):
            real, imag = work.total[0, i] + add_real, work.total[1, i] + add_imag
            work.total[0, i] = real * work.turn[0, i] - imag * work.turn[1, i]
            work.total[1, i] = real * work.turn[1, i] + imag * work.turn[0, i]
    for i in range(2 * HOP):
        out[i] += work.total[0, i] * (1 - abs(i - HOP) / HOP)
