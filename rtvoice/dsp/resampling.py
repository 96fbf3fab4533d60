"""Changing a stream's rate by a windowed sinc, with a fixed delay and whatever the size of its blocks."""

import math
from functools import cache

import numpy as np

from rtvoice.dsp import Array, Samples
from rtvoice.dsp.compiler import kernel

PHASES = 128
REACH_S, LEAST_REACH = 0.002, 24  # to either side; the second is in samples of the lower rate
CUTOFF, KAISER = 0.96, 8.0  # the first is a share of the lower rate's half


@kernel
def _interpolate(taps: Array, source: Samples, position: int, step: int, unit: int, out: Samples) -> None:
    """Sample i of `out` is made from the samples of `source` that follow `(position + i * step) / unit`."""
    for i in range(len(out)):
        first, part = divmod(position + i * step, unit)
        phase, rest = divmod(part * PHASES, unit)
        span, before, after = source[first:], 0.0, 0.0
        for tap in range(taps.shape[1]):
            before += taps[phase, tap] * span[tap]
            after += taps[phase + 1, tap] * span[tap]
        out[i] = before + (after - before) * rest / unit


def reach(rate: int, new_rate: int) -> int:
    """How many samples at `rate` a new sample needs to either side of itself."""
    return math.ceil(rate * max(REACH_S, LEAST_REACH / min(rate, new_rate)))


@cache
def _taps(rate: int, new_rate: int) -> Array:
    half, band = reach(rate, new_rate), CUTOFF * min(new_rate / rate, 1)
    offsets = np.arange(1 - half, half + 1) - np.linspace(0, 1, PHASES + 1)[:, None]
    taps = np.sinc(band * offsets) * np.i0(KAISER * np.sqrt(1 - (offsets / half) ** 2))
    return taps / taps.sum(axis=1, keepdims=True)


class Resampler:
    def __init__(self, rate: int, new_rate: int, channels: int, start: int = 0) -> None:
        """The first new sample lies `start / new_rate` samples into the stream. Before the stream there is silence."""
        self._taps, self._step, self._unit = _taps(rate, new_rate), rate, new_rate
        silence, self._position = divmod(start + (1 - reach(rate, new_rate)) * new_rate, new_rate)
        self._waiting: Samples = np.zeros((channels, -silence))

    def convert(self, rows: Samples, count: int | None = None) -> Samples:
        """A row for each channel. It gives `count` samples, which must be known by now, or else all that are."""
        waiting = np.concatenate([self._waiting, rows], axis=1)
        known = -((self._position - (waiting.shape[1] - self._taps.shape[1] + 1) * self._unit) // self._step)
        assert count is None or count <= max(known, 0)
        out = np.empty((len(waiting), max(known, 0) if count is None else count))
        for source, made in zip(waiting, out, strict=True):
            _interpolate(self._taps, source, self._position, self._step, self._unit, made)
        used, self._position = divmod(self._position + out.shape[1] * self._step, self._unit)
        self._waiting = waiting[:, used:]
        return out
