"""A sound as short frames of the voice's band, each reduced to a few numbers."""

import numpy as np
import soxr

from rtvoice.dsp import Samples

FRAME_S = 0.05
FRAME_RATE = 32_000  # fine enough for short periods
FRAME_SIZE = 1944
BAND_EDGES_HZ = (100, 400, 800, 1400, 2200, 3600)
FORMANT_EDGES_HZ = tuple(range(400, 3700, 270))  # each band is wide enough to hold a harmonic of most voices
_NARROW_RATE = 8000
_DITHER = 0.3 / 2**30  # over the power of silence that is saved in 16 bits; shaped dither has more, but not in the band

SUMMARY = np.dtype(
    [
        ("power", "f8"),
        ("room_bound", "f8"),
        ("bands_db", "f4", len(BAND_EDGES_HZ) - 1),
        ("formant_bands_db", "f4", len(FORMANT_EDGES_HZ) - 1),
        ("hertz", "f4"),
        ("misfit", "f4"),
    ]
)
"""`misfit` is 0 if the frame repeats exactly at its pitch, and near 1 for noise."""


def voice_frames(samples: Samples, rate: float) -> Samples:
    """Without the rumble and hum below the band."""
    narrow = soxr.resample(samples - samples.mean(), rate, _NARROW_RATE)
    size = 1 << (len(narrow) + 256).bit_length()
    gains = np.minimum(np.fft.rfftfreq(size, 1 / _NARROW_RATE) / BAND_EDGES_HZ[0], 1) ** 3
    sound = soxr.resample(np.fft.irfft(np.fft.rfft(narrow, size) * gains)[: len(narrow)], _NARROW_RATE, FRAME_RATE)
    return np.lib.stride_tricks.sliding_window_view(sound, FRAME_SIZE)[:: round(FRAME_S * FRAME_RATE)]


def room_bounds(samples: Samples, rate: float, frames: Samples) -> Samples:
    """The most power that the room can have in each frame of these samples. Added silence says nothing of it."""
    loudest = frames.reshape(len(frames), 4, -1).var(axis=2).max(axis=1)  # of its quarters, in case it is a fade
    # From the samples, because the filter of `voice_frames` rings on into silence.
    size, starts = int(FRAME_S * rate / 4), (np.arange(len(frames)) * FRAME_S * rate).astype(int)
    quietest = samples[starts[:, None] + np.arange(4 * size)].reshape(len(frames), 4, size).var(axis=2).min(axis=1)
    return np.where((quietest < _DITHER) | (loudest < _DITHER / 10), np.inf, loudest)


def band_levels_db(frames: Samples, edges_hz: tuple[int, ...]) -> Samples:
    narrow = frames[:, :: FRAME_RATE // _NARROW_RATE]
    power = abs(np.fft.rfft(narrow * np.hanning(narrow.shape[1]))) ** 2
    edges = np.searchsorted(np.fft.rfftfreq(narrow.shape[1], 1 / _NARROW_RATE), edges_hz)
    return 10 * np.log10(np.add.reduceat(power, edges, axis=1)[:, :-1] + 1e-30)


def speaking_power(powers: Samples) -> float:
    """Weighting by power keeps pauses, however long, out of it."""
    return float(powers @ powers / (powers.sum() + 1e-300))


def louder(summaries: np.ndarray) -> np.ndarray:
    return summaries[summaries["power"] > 0.1 * speaking_power(summaries["power"])]
