"""Synthetic voices whose pitch, jitter, shimmer and breath noise are known."""

from collections.abc import Sequence

import numpy as np

from rtvoice.dsp import RATE, Samples

FORMANTS_HZ = {
    "a": (730, 1150, 2500, 3500, 4500),
    "e": (450, 1950, 2600, 3500, 4500),
    "i": (300, 2250, 2950, 3600, 4500),
    "l": (360, 1300, 2700, 3500, 4500),
    "o": (480, 850, 2500, 3500, 4500),
    "u": (320, 780, 2350, 3500, 4500),
}
_BANDWIDTHS_HZ = np.array([80, 100, 140, 200, 250])
_SIZE = 2048
_HERTZ = np.fft.rfftfreq(_SIZE, 1 / RATE)
_DELAY = np.exp(-2j * np.pi * _HERTZ / RATE)
_LEAD = 64  # room before each pulse for the ringing of a fractional delay
_GLOTTIS = (1 - _DELAY) / (1 - 0.97 * _DELAY) ** 2


def _vocal_tract(formants_hz: Samples) -> np.ndarray:
    poles = np.exp((-np.pi * _BANDWIDTHS_HZ + 2j * np.pi * formants_hz) / RATE)[:, None]
    return np.prod(abs(1 - poles) ** 2 / ((1 - poles * _DELAY) * (1 - poles.conj() * _DELAY)), axis=0)


def synthesise_voice(
    seconds: float,
    pitch_hz: float | Sequence[float] = 120,
    sounds: str = "a",
    *,
    jitter: float = 0,
    shimmer: float = 0,
    breath_db: float = -60,
    alternation: float = 0,
    seed: int = 0,
) -> Samples:
    """A source-filter voice that glides evenly through `pitch_hz` and `sounds`.

    `jitter` and `shimmer` are the mean change from one cycle to the next, as a share of the period and of the
    amplitude. `breath_db` is the noise relative to the voice. `alternation` weakens every other cycle (diplophonia).
    """
    random = np.random.default_rng(seed)
    length = round(seconds * RATE)
    pitches, targets = np.atleast_1d(pitch_hz), np.array([FORMANTS_HZ[sound] for sound in sounds], float)
    voiced, breath = np.zeros((2, length + _SIZE))
    spread = np.sqrt(np.pi) / 2  # from the mean difference of two Gaussian draws to their deviation
    time, cycle = 0.0, 0
    while time < length:
        progress, start = time / length, int(time)
        period = RATE / np.interp(progress, np.linspace(0, 1, len(pitches)), pitches)
        period *= 1 + jitter * spread * random.standard_normal()
        amplitude = (1 + shimmer * spread * random.standard_normal()) * (1 - alternation * (cycle % 2))
        tract = _vocal_tract(np.array([np.interp(progress, np.linspace(0, 1, len(f)), f) for f in targets.T]))
        voiced[start : start + _SIZE] += amplitude * np.fft.irfft(_GLOTTIS * tract * _DELAY ** (_LEAD + time - start))
        noise = np.fft.rfft(random.standard_normal(int(time + period) - start), _SIZE)
        breath[start : start + _SIZE] += np.fft.irfft(noise * tract * _DELAY**_LEAD)
        time, cycle = time + period, cycle + 1
    voice = (voiced / voiced.std() + 10 ** (breath_db / 20) * breath / breath.std())[_LEAD : _LEAD + length]
    return 0.08 * voice / voice.std()


def _faded(word: Samples) -> Samples:
    fade = np.minimum(np.arange(len(word)) / (0.06 * RATE), 1)
    return word * fade * fade[::-1]


def hoarse_aiuole() -> Samples:
    """The paper's test word, Italian for flower beds, in a rough and breathy voice."""
    word = synthesise_voice(1.8, (118, 126, 140, 132, 104), "aaaiiuuooolleee", jitter=0.025, shimmer=0.12, breath_db=-9)
    return np.pad(_faded(word), RATE // 5)


def aiuole_at_home() -> Samples:
    """The word three times, beside a fan. As in most patients, the lowest harmonics take the power."""
    melodies = ((118, 126, 140, 132, 104), (112, 120, 136, 146, 150), (124, 130, 128, 112, 96))
    words = [
        _faded(synthesise_voice(1.2, pitch, "aaaiiuuooolleee", jitter=0.025, shimmer=0.12, breath_db=-14, seed=seed))
        for seed, pitch in enumerate(melodies)
    ]
    spoken = np.concatenate([np.pad(word, RATE // 4) for word in words])
    hertz = np.fft.rfftfreq(len(spoken), 1 / RATE)
    tilt_db = np.interp(hertz, (150, 400, 900, 2000, 3500), (8, -6, -10, -2, 10))
    voice = np.fft.irfft(np.fft.rfft(spoken) * 10 ** (tilt_db / 20), len(spoken))
    white = np.fft.rfft(np.random.default_rng(0).standard_normal(len(spoken)))
    fan = np.fft.irfft(white * (hertz > 60) / (hertz + 300), len(spoken))
    return 0.06 * (voice / voice.std() + 10 ** (-30 / 20) * fan / fan.std())
