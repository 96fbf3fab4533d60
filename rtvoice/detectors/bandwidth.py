"""Sound that was once at a low rate, such as a telephone's, and was saved again at a higher one."""

from typing import NamedTuple

import numpy as np

from rtvoice.dsp import Samples


class _Edge(NamedTuple):
    hertz: int
    below_hz: tuple[int, int]
    above_hz: tuple[int, int]
    step_db: float
    """Down to a flat floor, such as rounding leaves. A voice's own spectrum can fall by 20 dB, but stays uneven."""


# Of 8 and 11 kHz. No measure needs more than 6 kHz.
_EDGES = (_Edge(4000, (3000, 3700), (4700, 6800), 22), _Edge(5500, (4800, 5200), (6400, 9300), 26))
_CLIFF_DB, _FLAT_DB = 32, 4
_LEAKAGE_DB = 85  # further under the peak than this lies only what a pure tone leaks, which falls away too
_ROUNDING_DB, _ALLOWANCE_DB = -93, 6  # a faint sound has less far to fall to the floor of 16 bits
_SPECTRUM_S, _SMOOTHED_BINS = 0.1, 15


def summed_spectrum(samples: Samples, rate: float) -> Samples:
    size = round(_SPECTRUM_S * rate)
    frames = samples[: len(samples) // size * size].reshape(-1, size)
    return (abs(np.fft.rfft(frames * np.hanning(size))) ** 2).sum(axis=0)


def _ends_at(levels_db: Samples, edge: _Edge) -> bool:
    below, above = (
        levels_db[round(a * _SPECTRUM_S) : round(b * _SPECTRUM_S)] for a, b in (edge.below_hz, edge.above_hz)
    )
    if len(above) < 2 * _SMOOTHED_BINS or np.median(below) < levels_db.max() - _LEAKAGE_DB:
        return False
    above = np.convolve(above, np.ones(_SMOOTHED_BINS) / _SMOOTHED_BINS, "valid")
    step_db = edge.step_db - _ALLOWANCE_DB * (above.max() < _ROUNDING_DB)
    return bool(np.median(below) - above.max() > (step_db if np.ptp(above) < _FLAT_DB else _CLIFF_DB))


def bandwidth_hz(spectrum: Samples, rate: float, length: int) -> float:
    """The highest frequency that `length` samples hold, from their `summed_spectrum`."""
    levels_db = 10 * np.log10(spectrum / (0.375 * length + 1) + 1e-30)  # white noise has its own level here
    return next((edge.hertz for edge in _EDGES if _ends_at(levels_db, edge)), rate / 2)
