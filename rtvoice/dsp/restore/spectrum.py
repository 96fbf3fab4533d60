"""The short-time spectrum, and a filter that applies a gain to each of its bins.

A frame is measured as soon as it is whole, and filtered some hops later, when its middle is played. So the gains see
a little of the future, and the filter adds no delay.
"""

from typing import TypeAlias

import numpy as np

from rtvoice.dsp import RATE, Array, Record, Samples
from rtvoice.dsp.compiler import kernel, layout
from rtvoice.dsp.curves import bell
from rtvoice.dsp.fourier import FOURIER, HALF, PLACE, SIZE, transform
from rtvoice.dsp.restore.pitch.periodicity import HOP

BINS = HALF
BIN_HZ = RATE / SIZE
HERTZ = np.arange(BINS) * BIN_HZ
FORESIGHT = 2  # hops between measuring a frame and playing it
KEPT = 16
SILENT = np.float32(1e-28)  # the least power in a bin: ratios stay finite, and clear of denormals
WIDEST = 48  # bins on either side that `blur` can reach

_WINDOW = np.hanning(SIZE + 1)[:-1]
FRAME_POWER = float(BINS * np.sum(_WINDOW**2) / HOP)  # the power of all bins, over the energy of a hop
_FADE = ((1 - abs(np.arange(-HOP, HOP)) / HOP) / _WINDOW[HALF - HOP : HALF + HOP] / HALF).astype(np.float32)

Taps: TypeAlias = tuple[int, tuple[np.float32, ...]]
Bins = ("f4", BINS)
SPECTRUM = layout(
    fourier=FOURIER,
    frames=("f4", (KEPT, 2, BINS)),
    powers=("f4", (KEPT, BINS)),
    mirrored=("f4", BINS + 2 * WIDEST),
    blurred=Bins,
    hops="i8",
)


def bin_of(hertz: float) -> int:
    return round(hertz / BIN_HZ)


def blur_taps(reach_hz: float, stride: int = 1) -> Taps:
    """For `blur`: a bell that ends `reach_hz` away. Values that are already smooth need only every `stride`th bin."""
    weights = (1 - (np.arange(0, 0.85 * reach_hz, stride * BIN_HZ) / reach_hz) ** 2) ** 4
    weights[0] /= 2  # it is counted from both sides
    return stride, tuple((weights / weights.sum() / 2).astype(np.float32))


@kernel
def measure_spectrum(state: Record, sound: Samples) -> None:
    """Take in the frame that ends with `sound`."""
    state.hops += 1
    work, slot, start = state.fourier, state.hops % KEPT, len(sound) - SIZE
    for i in range(SIZE):
        sample = sound[np.uint64(start + i)] * _WINDOW[i]
        work.given.re[i], work.given.im[i] = sample if abs(sample) > 1e-17 else 0.0, 0.0
    transform(work)
    for k in range(BINS):
        state.frames[slot, 0, k], state.frames[slot, 1, k] = work.result.re[PLACE[k]], work.result.im[PLACE[k]]
    for k in range(BINS):
        state.powers[slot, k] = state.frames[slot, 0, k] ** 2 + state.frames[slot, 1, k] ** 2 + SILENT


@kernel
def power_around(state: Record, reach: float, out: Array) -> None:
    """The power spectrum, averaged over up to `reach` hops on either side of the frame being played."""
    whole = 0.0
    for age in range(KEPT):
        whole += bell(age - FORESIGHT, reach)
    for k in range(BINS):
        out[k] = 0.0
    for age in range(KEPT):
        weight, slot = np.float32(bell(age - FORESIGHT, reach) / whole), (state.hops - age) % KEPT
        if weight > 0.01:
            for k in range(BINS):
                out[k] += weight * state.powers[slot, k]


@kernel
def blur(state: Record, values: Array, taps: Taps, out: Array) -> None:
    stride, weights = taps
    for k in range(BINS):
        state.mirrored[WIDEST + k] = values[k]
    for k in range(stride * len(weights)):
        state.mirrored[np.uint64(WIDEST - 1 - k)] = values[k + 1]
        state.mirrored[WIDEST + BINS + k] = values[np.uint64(BINS - 2 - k)]
    for k in range(BINS):
        total = np.float32(0)
        for tap in range(len(weights)):
            below, above = np.uint64(WIDEST + k - tap * stride), np.uint64(WIDEST + k + tap * stride)
            total += weights[tap] * (state.mirrored[below] + state.mirrored[above])
        state.blurred[k] = total
    for k in range(BINS):
        out[k] = state.blurred[k]


@kernel
def band_power(power: Array, low: int, high: int) -> float:
    total = np.float32(0)
    for k in range(low, high):
        total += power[np.uint64(k)]
    return float(total)


@kernel
def value_at(values: Array, hertz: float) -> float:
    position = hertz / BIN_HZ
    below = int(position)
    return values[below] + (position - below) * (values[below + 1] - values[below])


@kernel
def add_filtered(state: Record, gains: Array, out: Samples) -> None:
    """Add the middle two hops of the frame being played, times `gains`, to `out` under a triangular window."""
    work, slot = state.fourier, (state.hops - FORESIGHT) % KEPT
    for k in range(BINS):
        work.given.re[k], work.given.im[k] = gains[k] * state.frames[slot, 0, k], -gains[k] * state.frames[slot, 1, k]
        work.given.re[BINS + k] = work.given.im[BINS + k] = 0.0
    work.given.re[0] *= 0.5
    transform(work)
    for i in range(2 * HOP):
        out[i] += _FADE[i] * work.result.re[PLACE[HALF - HOP + i]]
