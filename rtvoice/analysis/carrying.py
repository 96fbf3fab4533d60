"""How well a voice carries to a listener in a noisy room."""

import numpy as np

from rtvoice.dsp import RATE, Samples


def _noise_amplitude(hertz: Samples) -> Samples:
    """The long-term spectrum of many people talking: flat from 150 to 500 Hz, then falling 8 dB an octave."""
    return np.minimum(hertz / 150, 1) ** 2 / np.sqrt(1 + (hertz / 500) ** 2.6)


def listener_noise(length: int) -> Samples:
    """Speech-shaped noise of unit variance, the same at every call."""
    size = max(length, RATE)
    white = np.fft.rfft(np.random.default_rng(0).standard_normal(size))
    noise = np.fft.irfft(white * _noise_amplitude(np.fft.rfftfreq(size, 1 / RATE)), size)
    return noise[:length] / noise.std()
