"""Whether a few seconds of sound hold a voice, a whisper included, and not keys, traffic or a hum."""

import numpy as np
import soxr
from numpy.lib.stride_tricks import sliding_window_view

from rtvoice.dsp import Samples

NARROW_RATE, FRAME, HOP, SIZE = 8000, 400, 200, 512
BAND_EDGES = [round(hertz * SIZE / NARROW_RATE) for hertz in (250, 500, 800, 1250, 1800, 2500, 3500)]
OVER_ROOM_DB, UNDER_LOUDEST_DB = 10.0, 15.0
SYLLABLE_HOPS, SPOKEN_S = 5, 0.6
TIMBRE_DB = 3.6  # syllables differ from each other by more than this, and keys by less
ATTACK_DB = 10.0  # a key or a knock rises by more than this in its last 30 ms
VOWEL_HOPS, VOWEL_SHARE = 20, 0.7
PERIODS = slice(NARROW_RATE // 500, NARROW_RATE // 60 + 1)
PITCH_PEAK, PITCH_STEP = 4.5, 0.08
WINDOW_S = 3
SWING_HOPS, SWING_DB = 12, 4.5
LONG_LAGS, DRIFTS = slice(NARROW_RATE // 10, NARROW_RATE // 10 + PERIODS.stop), 0.75


def _spectra(narrow: Samples) -> Samples:
    return abs(np.fft.rfft(sliding_window_view(narrow, FRAME)[::HOP] * np.hanning(FRAME), SIZE)) ** 2 + 1e-20


def _attack_db(narrow: Samples) -> float:
    levels = 10 * np.log10(np.diff(narrow)[: (len(narrow) - 1) // 80 * 80].reshape(-1, 80).var(axis=1) + 1e-20)
    spans = sliding_window_view(levels, 29)
    peaks = spans[(spans.argmax(axis=1) == 14) & (spans[:, 14] > np.percentile(levels, 95) - 8)]
    return float(np.median(peaks[:, 14] - peaks[:, 11])) if len(peaks) else 0.0


def _has_syllables(narrow: Samples, spectra: Samples) -> bool:
    bands = np.add.reduceat(spectra, BAND_EDGES, axis=1)[:, :-1]
    levels = 10 * np.log10(bands.sum(axis=1))
    room, loudest = np.percentile(levels, (10, 95))
    is_loud = levels > max(room + OVER_ROOM_DB, loudest - UNDER_LOUDEST_DB)
    runs = np.diff(np.flatnonzero(np.diff(np.pad(is_loud, 1))))[::2]
    if runs[runs >= SYLLABLE_HOPS].sum() * HOP < SPOKEN_S * NARROW_RATE:
        return False
    timbres = 10 * np.log10(bands[is_loud])
    change = np.sqrt((timbres - timbres.mean(axis=1, keepdims=True)).var(axis=0).mean())
    return bool(change > TIMBRE_DB and _attack_db(narrow) < ATTACK_DB)


def _has_pitch(spectra: Samples) -> bool:
    """With the outline of each spectrum taken away, since noise through a resonance also repeats."""
    cepstra = np.fft.irfft(np.log(spectra + 1e-4 * spectra.mean(axis=1, keepdims=True)))
    cepstra[:, :14] = cepstra[:, -13:] = 0
    detail = np.exp(np.fft.rfft(cepstra).real / 2)[:, : BAND_EDGES[-2]]
    repeats = np.fft.irfft(detail - detail.mean(axis=1, keepdims=True), SIZE)[:, 1 : SIZE // 2]
    is_clear = repeats[:, PERIODS].max(axis=1) > PITCH_PEAK * repeats.std(axis=1)
    periods = repeats[:, PERIODS].argmax(axis=1) + PERIODS.start
    return bool(np.mean(is_clear[1:] & (abs(np.diff(periods)) < PITCH_STEP * periods[1:])) >= VOWEL_SHARE)


def _drifts(narrow: Samples) -> bool:
    """A machine keeps time, and a voice does not."""
    correlation = np.fft.irfft(abs(np.fft.rfft(narrow - narrow.mean(), 2 * len(narrow))) ** 2)[: len(narrow)]
    correlation /= np.arange(len(narrow), 0, -1)
    return bool(correlation[LONG_LAGS].max() < DRIFTS * correlation[PERIODS].max())


def holds_voice(samples: Samples, rate: float) -> bool:
    """For one to five seconds: syllables that stand above the room, or a vowel that is held at their end."""
    narrow = soxr.resample(samples, rate, NARROW_RATE, "LQ")
    spectra = _spectra(narrow)
    return _has_syllables(narrow, spectra) or (
        _has_pitch(spectra[-VOWEL_HOPS:]) and _drifts(narrow[-VOWEL_HOPS * HOP :])
    )


def holds_voice_anywhere(samples: Samples, rate: int) -> bool:
    ends = range(rate, len(samples) + rate // 4, rate // 4)
    return any(holds_voice(samples[max(end - WINDOW_S * rate, 0) : end], rate) for end in ends)


def has_syllable_swings(samples: Samples, rate: int) -> bool:
    """A weaker sign, which the faintest whisper gives, and so do keys: the level rises and falls within a second."""
    narrow = soxr.resample(np.trim_zeros(samples), rate, NARROW_RATE, "LQ")
    if len(narrow) < NARROW_RATE:
        return False
    levels = 10 * np.log10(_spectra(narrow)[:, BAND_EDGES[0] : BAND_EDGES[-1]].sum(axis=1))
    lasting = np.median(sliding_window_view(levels, 2 * SYLLABLE_HOPS - 1), axis=1)
    return bool(np.ptp(sliding_window_view(lasting, SWING_HOPS), axis=1).max() > SWING_DB)
