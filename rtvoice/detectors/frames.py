"""A sound as short frames of the voice's band, each reduced to a few numbers."""

import numpy as np
import soxr

from rtvoice.dsp import Samples

FRAME_S = 0.05
FRAME_RATE = 32_000  # fine enough for short periods
FRAME_SIZE = 1944
BAND_EDGES_HZ = (100, 400, 800, 1400, 2200, 3600)
_NARROW_RATE = 8000

SUMMARY = np.dtype([("power", "f8"), ("bands_db", "f4", len(BAND_EDGES_HZ) - 1), ("hertz", "f4"), ("misfit", "f4")])
"""`misfit` is 0 if the frame repeats exactly at its pitch, and near 1 for noise."""


def voice_frames(samples: Samples, rate: float) -> Samples:
    """Without the rumble and hum below the band."""
    narrow = soxr.resample(samples - samples.mean(), rate, _NARROW_RATE)
    size = 1 << (len(narrow) + 256).bit_length()
    gains = np.minimum(np.fft.rfftfreq(size, 1 / _NARROW_RATE) / BAND_EDGES_HZ[0], 1) ** 3
    sound = soxr.resample(np.fft.irfft(np.fft.rfft(narrow, size) * gains)[: len(narrow)], _NARROW_RATE, FRAME_RATE)
    return np.lib.stride_tricks.sliding_window_view(sound, FRAME_SIZE)[:: round(FRAME_S * FRAME_RATE)]


def band_levels_db(frames: Samples) -> Samples:
    narrow = frames[:, :: FRAME_RATE // _NARROW_RATE]
    power = abs(np.fft.rfft(narrow * np.hanning(narrow.shape[1]))) ** 2
    edges = np.searchsorted(np.fft.rfftfreq(narrow.shape[1], 1 / _NARROW_RATE), BAND_EDGES_HZ)
    return 10 * np.log10(np.add.reduceat(power, edges, axis=1)[:, :-1] + 1e-30)


def speaking_power(powers: Samples) -> float:
    """Weighting by power keeps pauses, however long, out of it."""
    return float(powers @ powers / (powers.sum() + 1e-300))


def louder(summaries: np.ndarray) -> np.ndarray:
    return summaries[summaries["power"] > 0.1 * speaking_power(summaries["power"])]
