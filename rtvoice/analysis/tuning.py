"""Choosing the settings for one voice."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from rtvoice.analysis.carrying import audibility_percent, room_db
from rtvoice.analysis.carrying_change import Carrying
from rtvoice.analysis.clinical import Clinic
from rtvoice.analysis.measures import CLINICAL, Readings, measure
from rtvoice.analysis.recurrence import RADII, best_radius, embedding_for
from rtvoice.analysis.spectral import kind_of
from rtvoice.analysis.voice import UndefinedError, Voice
from rtvoice.detectors.pitch_range import USUAL, Outlier
from rtvoice.dsp import Samples
from rtvoice.settings import Settings, changed

PITCH_ROOM = 1.8  # people go well beyond the range of one calm sentence
MOSTLY_VOICED = 0.2
# Up to this audibility, more projection costs a dull voice nothing in quality. A bright one is there already.
CARRIES_PERCENT = 26.0
GAIN_POINTS = 2.0  # over the untreated voice, which evening out the cycles would otherwise cost a breathy one
PROJECTIONS = [step / 20 for step in range(2, 11)]  # beyond these a voice sounds less like its owner
LARGEST_RADIUS = 0.3  # any larger dulls the words, whatever the lines say
QUIET_DB = 55.0
DENOISES = [0.7, 0.8, 0.9, 1.0]  # the least still takes 9 dB off a room that is noisier on another day

Changes = dict[str, Any]


@dataclass
class Tuning:
    changes: Changes
    pitch_range_hz: tuple[float, float] | None
    before: Readings
    after: Readings
    carrying: Carrying
    is_speech: bool

    @property
    def carrying_gain(self) -> float | None:
        """In points of audibility, as they are shown. None unless the settings were fitted to that."""
        pair = self.carrying.audibility_percent
        is_fitted = "restore.projection" in self.changes or (self.changes["method"] == "paper" and self.is_speech)
        return round(pair[1], 1) - round(pair[0], 1) if pair and is_fitted else None


def _least(steps: Sequence[float], is_enough: Callable[[float], bool]) -> float:
    return steps[bisect_left(steps[:-1], True, key=is_enough)]


def _pitches_hz(voice: Voice, clinic: Clinic) -> Samples | None:
    """None for a whisper, whose few readings are formants or chance."""
    with suppress(UndefinedError):
        if clinic.voiced.sum() >= MOSTLY_VOICED * voice.sounding.sum():
            return clinic.pitches_hz()
    return None


def _pitch_changes(pitches_hz: Samples | None) -> Changes:
    low, high = USUAL if pitches_hz is None else np.percentile(pitches_hz, (10, 90))
    return {
        "restore.pitch_floor": int(np.clip(low / PITCH_ROOM, 60, 250)),
        "restore.pitch_ceiling": int(np.clip(high * PITCH_ROOM, 250, 500)),
    }


def _shaping_changes(voice: Voice, settings: Settings) -> Changes:
    def heard(**values: float) -> Samples:
        return voice.corrected(changed(settings, {f"restore.{name}": value for name, value in values.items()})).samples

    def carries(**values: float) -> float:
        return audibility_percent(heard(**values), voice.samples)

    wanted = min(audibility_percent(voice.samples) + GAIN_POINTS, carries(projection=PROJECTIONS[-1]))
    projection = _least(PROJECTIONS, lambda p: carries(projection=p) >= max(CARRIES_PERCENT, wanted))
    denoise = _least(DENOISES, lambda d: (room_db(heard(projection=projection, denoise=d)) or 0) >= QUIET_DB)
    return {"restore.projection": projection, "restore.denoise": denoise}


def _restore_changes(voice: Voice, pitches_hz: Samples | None) -> Changes:
    changes = _pitch_changes(pitches_hz)
    if kind_of(voice) == "speech":  # one vowel says little of how words carry
        return changes | _shaping_changes(voice, changed(Settings(), changes))
    if pitches_hz is None:
        raise UndefinedError(f"it holds neither words nor a pitch from {USUAL}")
    return changes


def _paper_changes(voice: Voice, pitches_hz: Samples | None, settings: Settings) -> Changes:
    if pitches_hz is None:
        raise UndefinedError(f"the paper's filter needs a pitch from {USUAL}")
    pitch_hz = float(np.median(pitches_hz))
    (m, d), radius = embedding_for(pitch_hz), best_radius(voice, pitch_hz, settings.paper.sigma == "local")
    if radius is None:
        raise UndefinedError("its cycles never repeat")
    radius = min(radius, LARGEST_RADIUS)
    smaller = [{"paper.m": m, "paper.d": d, "paper.radius": each} for each in RADII[::-1] if each <= radius]
    if kind_of(voice) != "speech":
        return smaller[0]
    untreated = round(audibility_percent(voice.samples), 1)
    for changes in smaller[:-1]:
        corrected = voice.corrected(changed(settings, changes | {"strength": 1}))
        if round(audibility_percent(corrected.samples, voice.samples), 1) >= untreated:
            return changes
    return smaller[-1]


def _fit(voice: Voice, settings: Settings, pitches_hz: Samples | None) -> Changes:
    """Raises UndefinedError if there is nothing to fit the method to."""
    is_paper = settings.method == "paper"
    found = _paper_changes(voice, pitches_hz, settings) if is_paper else _restore_changes(voice, pitches_hz)
    return {"method": settings.method, "strength": 1.0} | found


def tune(voice: Voice, settings: Settings, outlier: Outlier | None = None) -> Tuning:
    """Fit the method that `settings` names, and measure the result. An `outlier` is beyond the reach of both."""
    clinic = Clinic(voice, searched=outlier.fitting if outlier else USUAL)
    pitches_hz = _pitches_hz(voice, clinic)
    changes = _fit(voice, settings, None if outlier else pitches_hz)
    corrected, carrying = voice.corrected(changed(settings, changes)), Carrying()
    carrying.add(voice, corrected)
    return Tuning(
        changes=changes,
        pitch_range_hz=None if pitches_hz is None else tuple(np.percentile(pitches_hz, (5, 95))),
        before=measure(voice, CLINICAL, clinic),
        after=measure(corrected, CLINICAL, Clinic(corrected, like=clinic)),
        carrying=carrying,
        is_speech=kind_of(voice) == "speech",
    )
