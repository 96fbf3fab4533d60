"""Cepstral peak prominence with numpy alone, for when Praat is not installed."""

import numpy as np
import soxr

from rtvoice.dsp import RATE, Samples

_RATE, _WINDOW, _STEP = 10_000, 1000, 50
_PITCH_LAGS = slice(_RATE // 330, _RATE // 60)
_SMOOTHING = 10


def cepstral_peak_db(samples: Samples) -> float:
    """How far the pitch peak of the smoothed cepstrum stands above its trend (Hillenbrand and Houde, 1996)."""
    low = soxr.resample(samples / samples.std(), RATE, _RATE)
    frames = np.lib.stride_tricks.sliding_window_view(low[1:] - 0.97 * low[:-1], _WINDOW)[::_STEP]
    gaussian = np.exp(-48 * np.linspace(-0.5, 0.5, _WINDOW) ** 2) - np.exp(-12)
    cepstra = np.fft.irfft(np.log(abs(np.fft.rfft(frames * gaussian, 1024)) ** 2 + 1e-20))[:, :512] ** 2
    lags, prominences = np.arange(512), []
    for power in cepstra[1:] + cepstra[:-1]:
        level = 10 * np.log10(np.convolve(power, np.ones(_SMOOTHING), "same") + 1e-20)
        slope = np.median(level[261:] - level[10:261]) / 251
        above_trend = level - slope * lags
        prominences.append(above_trend[_PITCH_LAGS].max() - np.median(above_trend[10:]))
    return float(np.mean(prominences))
