"""Measures taken from the spectrum and the autocorrelation."""

import numpy as np
from scipy import fft, ndimage, signal

from rtvoice.analysis.voice import UndefinedError, Voice
from rtvoice.dsp import RATE, Array, Samples

LOW_BAND_HZ, HIGH_BAND_HZ = (50, 2000), (4000, 6000)
RESIDUAL_FRAME = 1024
TRANSITION_DB = 4.0
HELD_SPREAD_DB = 3.5
_SHAPE_WINDOW, _SHAPE_STEP = 768, 220


def _band(hertz: Samples, power: Samples, low: float, high: float) -> float:
    return float(power[(hertz >= low) & (hertz < high)].sum())


def _mean_spectrum(voice: Voice) -> tuple[Samples, Samples]:
    frames = np.array([voice.samples[start : start + 1024] for start in voice.frame_starts(1024)])
    hertz, power = signal.periodogram(frames, RATE, "blackmanharris")
    return hertz, power.mean(axis=0)


def spectral_factor(voice: Voice) -> float:
    """Energy below 2 kHz over energy from 4 to 6 kHz, in dB."""
    hertz, power = _mean_spectrum(voice)
    low, edge = _band(hertz, power, *LOW_BAND_HZ), _band(hertz, power, 2400, 3400)
    # A telephone recording saved at a higher rate shows as a cliff at 4 kHz.
    cliff = edge > 1e-6 * low and _band(hertz, power, 4500, 5500) < 3e-4 * edge
    if voice.original_rate < 2 * HIGH_BAND_HZ[1] or cliff:
        raise UndefinedError("the recording lacks the band from 4 to 6 kHz")
    return float(10 * np.log10(low / _band(hertz, power, *HIGH_BAND_HZ)))


def is_flat(voice: Voice) -> bool:
    """True of hiss. Even a whisper has formants."""
    hertz, power = _mean_spectrum(voice)
    return bool(np.std(10 * np.log10(ndimage.uniform_filter1d(power, 9)[(hertz > 300) & (hertz < 3400)])) < 1.5)


def first_zero_ms(frame: Samples) -> float:
    r = signal.correlate(frame, frame)[len(frame) - 1 :]
    lag = int(np.argmax(r <= 0))
    return 1000 * (lag - r[lag] / (r[lag] - r[lag - 1])) / RATE if lag else np.nan


def residual_noise_db(frame: Samples) -> float:
    """The share of the power that does not repeat one pitch period later."""
    longest, fine = RATE // 60, 4
    frame = signal.resample_poly(frame, fine, 1)
    now, size = frame[: -longest * fine], len(frame) - longest * fine
    energy = np.concatenate([[0], np.cumsum(frame**2)])
    r = signal.correlate(frame, now, "valid") / np.sqrt((energy[size:] - energy[:-size]) * (now @ now) + 1e-30)
    return float(10 * np.log10(max(1 - r[fine * RATE // 500 :].max(), 1e-6)))


def spectral_shapes(samples: Samples) -> Samples:
    """The broad shape of the spectrum every 10 ms, whatever its level. Distances are RMS differences in dB."""
    centres = 700 * np.expm1(np.linspace(np.log1p(100 / 700), np.log1p(3400 / 700), 14))
    hertz = np.fft.rfftfreq(_SHAPE_WINDOW, 1 / RATE)
    bands = np.array([np.interp(hertz, centres[i : i + 3], [0, 1, 0]) for i in range(12)])
    frames = np.lib.stride_tricks.sliding_window_view(samples, _SHAPE_WINDOW)[::_SHAPE_STEP]
    pieces = np.array_split(frames, len(frames) // 2000 + 1)
    power = np.concatenate([abs(np.fft.rfft(piece * np.hanning(_SHAPE_WINDOW))) ** 2 @ bands.T for piece in pieces])
    levels = 10 * np.log10(power + 1e-5 * power.sum(axis=1, keepdims=True) + 1e-30)
    return fft.dct(levels, norm="ortho")[:, 1:7] / np.sqrt(12)


def _sounding_shapes(voice: Voice) -> tuple[Samples, Array]:
    sounding = voice.sounding
    shapes = ndimage.uniform_filter1d(spectral_shapes(voice.samples), 3, axis=0)
    return shapes, sounding[_SHAPE_WINDOW // 2 :: _SHAPE_STEP][: len(shapes)]


def transition_peaks(voice: Voice) -> float:
    """Peaks in the spectrum's change over 60 ms, per second of sound."""
    shapes, sounding = _sounding_shapes(voice)
    inside = ndimage.minimum_filter1d(sounding, 11)[3:-3]
    change = np.linalg.norm(shapes[6:] - shapes[:-6], axis=1) * inside
    peaks = signal.find_peaks(change, height=TRANSITION_DB, prominence=TRANSITION_DB / 2, distance=6)[0]
    return len(peaks) * RATE / float(voice.sounding.sum())


def spectral_spread_db(voice: Voice) -> float:
    shapes, sounding = _sounding_shapes(voice)
    if not sounding.any():
        raise UndefinedError("too short: no sound lasts long enough")
    return float(np.median(np.linalg.norm(shapes[sounding] - np.median(shapes[sounding], axis=0), axis=1)))


def kind_of(voice: Voice) -> str:
    """A held "vowel" or running "speech". Healthy ranges differ between the two."""
    return "vowel" if spectral_spread_db(voice) < HELD_SPREAD_DB else "speech"


def spectral_change_db(before: Voice, after: Samples) -> float:
    """How far a correction moved the broad spectrum, which carries the words."""
    shapes, sounding = _sounding_shapes(before)
    moved = ndimage.uniform_filter1d(spectral_shapes(after), 3, axis=0) - shapes
    return float(np.sqrt(np.mean(np.sum(moved[sounding] ** 2, axis=1))))
