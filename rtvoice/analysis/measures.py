"""Every measure of a recording, each a number or the reason why it has none."""

from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from rtvoice.analysis import dynamics, health, spectral
from rtvoice.analysis.clinical import TOO_FEW_CYCLES, Clinic
from rtvoice.analysis.evidence import Evidence
from rtvoice.analysis.voice import UndefinedError, Voice
from rtvoice.detectors.pitch_range import USUAL
from rtvoice.dsp import RATE, Samples


@dataclass(frozen=True)
class Measure:
    title: str
    unit: str
    sources: tuple[str, ...]
    compute: Callable[[Evidence, str], float]
    """From the evidence and the kind of recording."""


def _mean(title: str, unit: str, source: str, scale: float = 1) -> Measure:
    return Measure(title, unit, (source,), lambda evidence, _: scale * evidence.mean(source))


def _voiced_mean(title: str, unit: str, source: str) -> Measure:
    def compute(evidence: Evidence, _: str) -> float:
        evidence.require_pitch()
        return evidence.mean(source)

    return Measure(title, unit, ("voicing", source), compute)


def _pitch_hz(evidence: Evidence, _: str) -> float:
    evidence.require_pitch()
    return float(np.median(evidence.rows("pitches")))


def _spectrum(evidence: Evidence) -> Samples:
    return evidence.rows("spectrum").sum(axis=0)


def _is_usual(pitch_hz: float | None) -> bool:
    return pitch_hz is None or USUAL.floor <= pitch_hz <= USUAL.ceiling


def _healthy_index(evidence: Evidence, kind: str) -> float:
    point, pitch_hz = health.coordinates(evidence), None
    if spectral.is_flat(_spectrum(evidence)) and evidence.mean("residual_noise") > -2:
        raise UndefinedError("the sound is hiss, not a voice")
    with suppress(UndefinedError):
        pitch_hz = _pitch_hz(evidence, kind)
    if not _is_usual(pitch_hz):
        raise UndefinedError(f"it is not fitted to a pitch outside {USUAL}")
    return health.healthy_index(point, health.reference()[kind]["centres"])


def _spectral_factor(evidence: Evidence, _: str) -> float:
    return spectral.spectral_factor(_spectrum(evidence), evidence.bandwidth_hz)


def _transitions_per_s(evidence: Evidence, _: str) -> float:
    return float(evidence.rows("shapes")[:, -1].sum() * RATE / evidence.rows("sound").sum())


# The keys are the public names in JSON and CSV.
_INDEX_SOURCES = (*health.COORDINATE_SOURCES, "spectrum", "voicing", "pitches")
CLINICAL = {
    "healthy_index": Measure("Healthy index", "", _INDEX_SOURCES, _healthy_index),
    "pitch_hz": Measure("Pitch", "Hz", ("voicing", "pitches"), _pitch_hz),
    "cpps_db": _voiced_mean("CPPS of voiced frames", "dB", "cpps"),
    "hnr_db": _voiced_mean("Harmonics to noise (HNR)", "dB", "hnr"),
    "jitter_percent": _voiced_mean("Jitter", "%", "jitter"),
    "shimmer_percent": _voiced_mean("Shimmer", "%", "shimmer"),
}
FEATURES = {
    "spectral_factor_db": Measure("Spectral factor", "dB", ("spectrum",), _spectral_factor),
    "pseudo_entropy": _mean("Pseudo-entropy", "", "entropy"),
    "pseudo_correlation_dimension": _mean("Pseudo-correlation dimension", "", "dimension"),
    "autocorrelation_zero_ms": _mean("First zero of autocorrelation", "ms", "first_zero"),
    "lyapunov_exponent_per_ms": _mean("Largest Lyapunov exponent", "/ms", "lyapunov", RATE / 1000 / dynamics.DELAY),
    "prediction_error": _mean("Prediction error", "", "prediction"),
    "jitter_ppq5_percent": _voiced_mean("Jitter over five cycles", "%", "jitter_ppq5"),
    "shimmer_apq5_percent": _voiced_mean("Shimmer over five cycles", "%", "shimmer_apq5"),
    "transition_peaks_per_s": Measure("Peaks in transitions", "/s", ("shapes",), _transitions_per_s),
    "residual_noise_db": _mean("Residual noise", "dB", "residual_noise"),
}
# In the order in which they are shown, which has the two CPPS together.
MEASURES = (
    {name: CLINICAL[name] for name in ("healthy_index", "pitch_hz", "cpps_db")}
    | {"cpps_whole_db": _mean("CPPS of the whole recording", "dB", "whole_cpps")}
    | CLINICAL
    | FEATURES
)


@dataclass
class Readings:
    kind: str | None = None
    values: dict[str, float | None] = field(default_factory=dict)
    undefined: dict[str, str] = field(default_factory=dict)

    def healthy_range(self, name: str) -> tuple[float, float] | None:
        """Where eight in ten of the healthy reference speakers lie. None of them has an unusual pitch."""
        if not self.kind or name == "pitch_hz" or not _is_usual(self.values.get("pitch_hz")):
            return None
        low, _, high = health.reference()[self.kind]["healthy"][name]
        return low, high


def evidence_for(names: Iterable[str]) -> Evidence:
    return Evidence(source for name in names for source in MEASURES[name].sources)


def conclude(evidence: Evidence, names: Iterable[str], kind: str | None = None) -> Readings:
    """`kind` overrules what the sound seems to be."""
    readings = Readings()
    for name in names:
        try:
            if not readings.kind:
                shapes = evidence.rows("shapes")  # undefined without any sound, whatever the user calls it
                readings.kind = kind or spectral.kind_from(shapes)
            value = MEASURES[name].compute(evidence, readings.kind)
            if not np.isfinite(value):
                raise UndefinedError(TOO_FEW_CYCLES)
            readings.values[name] = round(float(value), 4)
        except UndefinedError as reason:
            readings.values[name], readings.undefined[name] = None, str(reason)
    return readings


def measure(voice: Voice, names: Collection[str] = MEASURES, clinic: Clinic | None = None) -> Readings:
    evidence = evidence_for(names)
    evidence.add(voice, clinic or Clinic(voice))
    return conclude(evidence, names)


def decimals(value: float) -> int:
    """For about three figures, which is all that these measures can bear."""
    return 2 if abs(value) < 10 else 1 if abs(value) < 100 else 0


def number(value: float) -> str:
    return f"{value:.{decimals(value)}f}"
