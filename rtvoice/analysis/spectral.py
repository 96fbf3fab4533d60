"""Measures taken from the spectrum and the autocorrelation."""

import numpy as np
from scipy import fft, ndimage, signal

from rtvoice.analysis.voice import UndefinedError, Voice
from rtvoice.detectors.pitch_range import USUAL
from rtvoice.dsp import RATE, Array, Samples

LOW_BAND_HZ, HIGH_BAND_HZ = (50, 2000), (4000, 6000)
RESIDUAL_FRAME = 1024
TRANSITION_DB = 4.0
HELD_SPREAD_DB = 3.5
_SPECTRUM = 1024
_HERTZ = np.fft.rfftfreq(_SPECTRUM, 1 / RATE)
_SHAPE_WINDOW, _SHAPE_STEP = 768, 220


def _band(power: Samples, low: float, high: float) -> float:
    return float(power[(low <= _HERTZ) & (high > _HERTZ)].sum())


def mean_spectrum(voice: Voice) -> Samples:
    frames = np.array([voice.samples[start : start + _SPECTRUM] for start in voice.frame_starts(_SPECTRUM)])
    return signal.periodogram(frames, RATE, "blackmanharris")[1].mean(axis=0)


def spectral_factor(power: Samples, bandwidth_hz: float) -> float:
    """Energy below 2 kHz over energy from 4 to 6 kHz, in dB."""
    if bandwidth_hz < HIGH_BAND_HZ[1]:
        raise UndefinedError("the recording lacks the band from 4 to 6 kHz")
    return float(10 * np.log10(_band(power, *LOW_BAND_HZ) / _band(power, *HIGH_BAND_HZ)))


def is_flat(power: Samples) -> bool:
    """True of hiss. Even a whisper has formants."""
    return bool(np.std(10 * np.log10(ndimage.uniform_filter1d(power, 9)[(_HERTZ > 300) & (_HERTZ < 3400)])) < 1.5)


def first_zero_ms(frame: Samples) -> float:
    r = signal.correlate(frame, frame)[len(frame) - 1 :]
    lag = int(np.argmax(r <= 0))
    return 1000 * (lag - r[lag] / (r[lag] - r[lag - 1])) / RATE if lag else np.nan


def residual_noise_db(frame: Samples, floor_hz: float) -> float:
    """The share of the power that does not repeat one pitch period later."""
    longest, fine = int(RATE / floor_hz), 4
    frame = signal.resample_poly(frame, fine, 1)
    now, size = frame[: -longest * fine], len(frame) - longest * fine
    energy = np.concatenate([[0], np.cumsum(frame**2)])
    r = signal.correlate(frame, now, "valid") / np.sqrt((energy[size:] - energy[:-size]) * (now @ now) + 1e-30)
    return float(10 * np.log10(max(1 - r[fine * RATE // 500 :].max(), 1e-6)))


def mean_residual_noise_db(voice: Voice, floor_hz: float) -> float:
    floor_hz = min(floor_hz, USUAL.floor)
    size = round(RESIDUAL_FRAME * USUAL.floor / floor_hz)
    return voice.average(lambda frame: residual_noise_db(frame, floor_hz), size)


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


def shapes_and_transitions(voice: Voice) -> Samples:
    """A row for each sounding frame: its shape, and last a 1 where the spectrum's change over 60 ms has a peak."""
    shapes, sounding = _sounding_shapes(voice)
    if not sounding.any():
        raise UndefinedError("too short: no sound lasts long enough")
    inside = ndimage.minimum_filter1d(sounding, 11)[3:-3]
    change = np.linalg.norm(shapes[6:] - shapes[:-6], axis=1) * inside
    is_peak = np.zeros(len(shapes))
    is_peak[3 + signal.find_peaks(change, height=TRANSITION_DB, prominence=TRANSITION_DB / 2, distance=6)[0]] = 1
    return np.column_stack([shapes, is_peak])[sounding]


def kind_from(rows: Samples) -> str:
    """A held "vowel" or running "speech", from `shapes_and_transitions`. Healthy ranges differ between the two."""
    shapes = rows[:, :-1]
    spread_db = np.median(np.linalg.norm(shapes - np.median(shapes, axis=0), axis=1))
    return "vowel" if spread_db < HELD_SPREAD_DB else "speech"


def kind_of(voice: Voice) -> str:
    return kind_from(shapes_and_transitions(voice))
