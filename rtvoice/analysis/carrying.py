"""How well a voice carries to a listener in a noisy room, and how quiet its own room is. numpy alone."""

from itertools import pairwise

import numpy as np

from rtvoice.dsp import RATE, Samples

NOISE_BELOW_DB = 3.0
AUDIBLE_DB = (-15.0, 15.0)  # a band gives nothing this far under the noise, and all it has this far above
SPEAKING = 0.01  # of the mean power
PAUSE_PERCENTILE = 10
LEAST_PAUSE_DB = 12.0

_FRAME = 512
_HERTZ = np.fft.rfftfreq(_FRAME, 1 / RATE)
# Equally wide on the mel scale, and so about equally important for words. The last is the whole.
_EDGES_HZ = 700 * np.expm1(np.linspace(np.log1p(250 / 700), np.log1p(6000 / 700), 17))
_BANDS = np.array([(low <= _HERTZ) & (high > _HERTZ) for low, high in (*pairwise(_EDGES_HZ), (40, 8000))], float).T


def _noise_amplitude(hertz: Samples) -> Samples:
    """The long-term spectrum of many people talking: flat from 150 to 500 Hz, then falling 8 dB an octave."""
    return np.minimum(hertz / 150, 1) ** 2 / np.sqrt(1 + (hertz / 500) ** 2.6)


def listener_noise(length: int) -> Samples:
    """Speech-shaped noise of unit variance, the same at every call."""
    size = max(length, RATE)
    white = np.fft.rfft(np.random.default_rng(0).standard_normal(size))
    noise = np.fft.irfft(white * _noise_amplitude(np.fft.rfftfreq(size, 1 / RATE)), size)
    return noise[:length] / noise.std()


def _band_powers(samples: Samples) -> Samples:
    padded = np.pad(samples, (0, max(_FRAME - len(samples), 0)))
    frames = np.lib.stride_tricks.sliding_window_view(padded, _FRAME)[:: _FRAME // 2]
    pieces = np.array_split(frames, len(frames) // 2000 + 1)
    return np.concatenate([abs(np.fft.rfft(piece * np.hanning(_FRAME))) ** 2 @ _BANDS for piece in pieces]) + 1e-30


def audibility_percent(samples: Samples, original: Samples | None = None) -> float:
    """How much of the speech stands above `listener_noise` that is 3 dB below it, in the manner of the SII.

    The noise follows the voice's power, so being louder gains nothing, and what is in the pauses is no speech.
    For a corrected voice, give the `original` too: the same moments are then counted.
    """
    powers = _band_powers(samples)
    whole = (powers if original is None else _band_powers(original))[:, -1]
    noise = _noise_amplitude(_HERTZ) ** 2 @ _BANDS
    noise *= powers[:, -1].mean() / noise[-1] * 10 ** (-NOISE_BELOW_DB / 10)
    has_pauses = room_db(samples if original is None else original) is not None
    room = powers[whole <= np.percentile(whole, PAUSE_PERCENTILE)].mean(axis=0) * has_pauses
    speech = np.maximum(powers - room, 1e-30)[whole > SPEAKING * whole.mean()]
    margins_db = 10 * np.log10(speech[:, :-1] / noise[:-1])
    return float(np.interp(margins_db, AUDIBLE_DB, (0, 100)).mean())


def room_db(samples: Samples) -> float | None:
    """How far the pauses lie below the words, at most 90 dB. None if there are no pauses, as in a held vowel."""
    whole = np.convolve(_band_powers(samples)[:, -1], np.ones(4), "valid")
    depth = float(10 * np.log10(np.percentile(whole, 90) / np.percentile(whole, PAUSE_PERCENTILE)))
    return min(depth, 90.0) if depth >= LEAST_PAUSE_DB else None
