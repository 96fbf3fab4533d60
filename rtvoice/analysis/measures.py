"""Every measure of a recording, each a number or the reason why it has none."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

import numpy as np

from rtvoice.analysis import dynamics, health, spectral
from rtvoice.analysis.clinical import Clinic
from rtvoice.analysis.voice import UndefinedError, Voice
from rtvoice.dsp import RATE


@dataclass(frozen=True)
class Measure:
    title: str
    unit: str
    compute: Callable[[Voice, Clinic], float]


def _healthy_index(voice: Voice, _: Clinic) -> float:
    point = health.coordinates(voice)
    if spectral.is_flat(voice) and point[health.COORDINATES.index("residual_noise_db")] > -2:
        raise UndefinedError("the sound is hiss, not a voice")
    return health.healthy_index(point, health.reference()[spectral.kind_of(voice)]["centres"])


def _over_frames(measure: Callable[..., float], scale: float = 1) -> Callable[[Voice, Clinic], float]:
    return lambda voice, _: scale * voice.average(measure)


# The keys are the public names in JSON and CSV.
CLINICAL = {
    "healthy_index": Measure("Healthy index", "", _healthy_index),
    "pitch_hz": Measure("Pitch", "Hz", lambda _, clinic: float(np.median(clinic.pitches_hz()))),
    "cpps_db": Measure("Cepstral peak (CPPS)", "dB", lambda _, clinic: clinic.cpps_db()),
    "hnr_db": Measure("Harmonics to noise (HNR)", "dB", lambda _, clinic: clinic.hnr_db()),
    "jitter_percent": Measure("Jitter", "%", lambda _, clinic: clinic.jitter_percent("local")),
    "shimmer_percent": Measure("Shimmer", "%", lambda _, clinic: clinic.shimmer_percent("local")),
}
FEATURES = {
    "spectral_factor_db": Measure("Spectral factor", "dB", lambda voice, _: spectral.spectral_factor(voice)),
    "pseudo_entropy": Measure("Pseudo-entropy", "", _over_frames(dynamics.pseudo_entropy)),
    "pseudo_correlation_dimension": Measure(
        "Pseudo-correlation dimension", "", _over_frames(dynamics.pseudo_dimension)
    ),
    "autocorrelation_zero_ms": Measure("First zero of autocorrelation", "ms", _over_frames(spectral.first_zero_ms)),
    "lyapunov_exponent_per_ms": Measure(
        "Largest Lyapunov exponent", "/ms", _over_frames(dynamics.lyapunov_exponent, RATE / 1000 / dynamics.DELAY)
    ),
    "prediction_error": Measure("Prediction error", "", _over_frames(dynamics.prediction_error)),
    "jitter_ppq5_percent": Measure("Jitter over five cycles", "%", lambda _, clinic: clinic.jitter_percent("ppq5")),
    "shimmer_apq5_percent": Measure("Shimmer over five cycles", "%", lambda _, clinic: clinic.shimmer_percent("apq5")),
    "transition_peaks_per_s": Measure("Peaks in transitions", "/s", lambda voice, _: spectral.transition_peaks(voice)),
    "residual_noise_db": Measure(
        "Residual noise", "dB", lambda voice, _: voice.average(spectral.residual_noise_db, spectral.RESIDUAL_FRAME)
    ),
}
MEASURES = CLINICAL | FEATURES


@dataclass
class Readings:
    kind: str | None = None
    values: dict[str, float | None] = field(default_factory=dict)
    undefined: dict[str, str] = field(default_factory=dict)

    def healthy_range(self, name: str) -> tuple[float, float] | None:
        """Where eight in ten of the healthy reference speakers lie."""
        if not self.kind or name == "pitch_hz":
            return None
        low, _, high = health.reference()[self.kind]["healthy"][name]
        return low, high


def measure(voice: Voice, names: Iterable[str] = MEASURES, clinic: Clinic | None = None) -> Readings:
    readings, clinic = Readings(), clinic or Clinic(voice)
    for name in names:
        try:
            readings.kind = readings.kind or spectral.kind_of(voice)
            value = MEASURES[name].compute(voice, clinic)
            if not np.isfinite(value):
                raise UndefinedError("there are too few regular cycles")
            readings.values[name] = round(float(value), 4)
        except UndefinedError as reason:
            readings.values[name], readings.undefined[name] = None, str(reason)
    return readings


def number(value: float) -> str:
    """About three figures, which is all that these measures can bear."""
    return f"{value:.{2 if abs(value) < 10 else 1 if abs(value) < 100 else 0}f}"
