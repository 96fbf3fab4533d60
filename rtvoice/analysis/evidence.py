"""What the measures are made from, gathered a piece at a time so that a long recording never lies in memory."""

from collections.abc import Callable, Iterable
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from rtvoice.analysis import dynamics, spectral
from rtvoice.analysis.cepstrum import cepstral_peak_db
from rtvoice.analysis.clinical import Clinic, require_pitch, whole_cpps_db
from rtvoice.analysis.voice import UndefinedError, Voice
from rtvoice.dsp import Samples

Source: TypeAlias = Callable[[Voice, Clinic], ArrayLike]
"""Rows about one piece. A source of an average gives one row: the value, and its weight."""


def _by_sound(value: Callable[[Voice, Clinic], float]) -> Source:
    return lambda voice, clinic: [(value(voice, clinic), voice.sounding.sum())]


def _by_voicing(value: Callable[[Clinic], float]) -> Source:
    return lambda _, clinic: [(value(clinic), clinic.voiced.sum())]


def _shimmer(kind: str) -> Source:
    """It is a ratio of sums of amplitudes, so louder pieces count for more."""
    return lambda voice, clinic: [(clinic.shimmer_percent(kind), clinic.amplitude_sum() / voice.gain)]


def _over_frames(measure: Callable[[Samples], float]) -> Source:
    return _by_sound(lambda voice, _: voice.average(measure))


SOURCES: dict[str, Source] = {
    "sound": lambda voice, _: [voice.sounding.sum()],
    "voicing": lambda _, clinic: [clinic.voiced.sum()],
    "pitches": lambda _, clinic: clinic.pitches_hz(),
    "shapes": lambda voice, _: spectral.shapes_and_transitions(voice),
    "spectrum": lambda voice, _: [spectral.mean_spectrum(voice) * voice.sounding.sum() / voice.gain**2],
    "whole_cpps": lambda voice, _: [(whole_cpps_db(voice), len(voice.samples))],
    "cpps": _by_voicing(Clinic.cpps_db),
    "hnr": _by_voicing(Clinic.hnr_db),
    "jitter": _by_voicing(lambda clinic: clinic.jitter_percent("local")),
    "jitter_ppq5": _by_voicing(lambda clinic: clinic.jitter_percent("ppq5")),
    "shimmer": _shimmer("local"),
    "shimmer_apq5": _shimmer("apq5"),
    "cepstral_peak": _by_sound(lambda voice, _: cepstral_peak_db(voice.samples[voice.sounding])),
    "residual_noise": _by_sound(lambda voice, clinic: spectral.mean_residual_noise_db(voice, clinic.searched.floor)),
    "entropy": _over_frames(dynamics.pseudo_entropy),
    "dimension": _over_frames(dynamics.pseudo_dimension),
    "first_zero": _over_frames(spectral.first_zero_ms),
    "lyapunov": _over_frames(dynamics.lyapunov_exponent),
    "prediction": _over_frames(dynamics.prediction_error),
}


class Evidence:
    """Each source is computed once for a piece, however many measures use it."""

    def __init__(self, sources: Iterable[str]) -> None:
        self._rows: dict[str, list[Samples]] = {name: [] for name in ("sound", "shapes", *sources)}
        self._reasons: dict[str, str] = {}
        self.bandwidth_hz = 0.0

    def add(self, voice: Voice, clinic: Clinic) -> None:
        self.bandwidth_hz = voice.bandwidth_hz
        for name, rows in self._rows.items():
            try:
                rows.append(np.asarray(SOURCES[name](voice, clinic), float))
            except UndefinedError as reason:
                if voice.has_sound or name not in self._reasons:  # a long pause says least about why
                    self._reasons[name] = str(reason)

    def rows(self, source: str) -> Samples:
        if not self._rows[source]:
            raise UndefinedError(self._reasons[source])
        return np.concatenate(self._rows[source])

    def mean(self, source: str) -> float:
        values, weights = self.rows(source).T
        finite = np.isfinite(values)
        return float(np.average(values[finite], weights=weights[finite])) if finite.any() else np.nan

    def require_pitch(self) -> None:
        """In a long whisper, one piece may have enough of it by chance."""
        require_pitch(self.rows("voicing").sum(), self.rows("sound").sum())
