"""Loudness as in ITU-R BS.1770, whose weighting counts a brighter sound as louder."""

import numpy as np

from rtvoice.dsp import RATE, Samples

# The standard's two filters, as numerator and denominator at 48 kHz: the head's shelf, and a high-pass.
_FILTERS = (
    ((1.53512485958697, -2.69169618940638, 1.19839281085285), (1.0, -1.69065929318241, 0.73248077421585)),
    ((1.0, -2.0, 1.0), (1.0, -1.99004745483398, 0.99007225036621)),
)
_BLOCK, _HOP = round(0.4 * RATE), round(0.1 * RATE)


def _weighted(samples: Samples) -> Samples:
    z = np.exp(2j * np.pi * np.fft.rfftfreq(len(samples), 1 / RATE) / 48_000)
    gain = np.prod([abs(np.polyval(above, z) / np.polyval(below, z)) for above, below in _FILTERS], axis=0)
    return np.fft.irfft(np.fft.rfft(samples) * gain, len(samples))


def loudness_lufs(samples: Samples) -> float:
    """Pauses are gated out. The standard's absolute gate is not used, since it would take a faint voice for a pause."""
    power = _weighted(samples) ** 2
    blocks = np.array([power[start : start + _BLOCK].mean() for start in range(0, len(power) - _BLOCK + 1, _HOP)])
    return float(10 * np.log10(blocks[blocks >= blocks.mean() / 10].mean() + 1e-30) - 0.691)


def at_loudness(samples: Samples, lufs: float) -> Samples:
    return samples * 10 ** ((lufs - loudness_lufs(samples)) / 20)
