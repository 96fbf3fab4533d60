"""Cepstral peak prominence with numpy alone, in the band that every recording has."""

import numpy as np
import soxr

from rtvoice.dsp import RATE, Samples

_RATE, _WINDOW, _STEP = 7000, 700, 35
_PITCH_LAGS = slice(_RATE // 330, _RATE // 60)
_SMOOTHING = 7
_LAGS = 357  # 51 ms


def cepstral_peak_db(samples: Samples) -> float:
    """How far the pitch peak of the smoothed cepstrum stands above its trend (Hillenbrand and Houde, 1996)."""
    low = soxr.resample(samples / samples.std(), RATE, _RATE)
    frames = np.lib.stride_tricks.sliding_window_view(low[1:] - 0.97 * low[:-1], _WINDOW)[::_STEP]
    gaussian = np.exp(-48 * np.linspace(-0.5, 0.5, _WINDOW) ** 2) - np.exp(-12)
    half, prominences, previous = (_LAGS - _SMOOTHING) // 2, [], None
    for frame in frames:
        power = np.fft.irfft(np.log(abs(np.fft.rfft(frame * gaussian, 720)) ** 2 + 1e-20))[:_LAGS] ** 2
        if previous is not None:
            level = 10 * np.log10(np.convolve(power + previous, np.ones(_SMOOTHING), "same") + 1e-20)
            slope = np.median(level[-half:] - level[-2 * half : -half]) / half
            above_trend = level - slope * np.arange(_LAGS)
            prominences.append(above_trend[_PITCH_LAGS].max() - np.median(above_trend[_SMOOTHING:]))
        previous = power
    return float(np.mean(prominences))
