"""Choosing the settings for one voice."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from rtvoice.analysis import health
from rtvoice.analysis.clinical import Clinic, cpps_db
from rtvoice.analysis.measures import CLINICAL, Readings, measure
from rtvoice.analysis.recurrence import best_radius, embedding_for
from rtvoice.analysis.spectral import kind_of
from rtvoice.analysis.voice import UndefinedError, Voice
from rtvoice.dsp import Samples
from rtvoice.settings import Settings, changed

STRENGTHS = np.arange(11) / 10
PITCH_ROOM = 1.8  # people go well beyond the range of one calm sentence
WORTHWHILE_DB, NEGLIGIBLE_DB = 0.5, 0.1
MOSTLY_VOICED = 0.2


@dataclass
class Tuning:
    changes: dict[str, Any]
    pitch_range_hz: tuple[float, float]
    before: Readings
    after: Readings
    clarity_db: tuple[float, float]
    """CPPS before and after."""
    healthy_from_db: float
    voiced_share: float

    @property
    def is_worth_keeping(self) -> bool:
        before, after = self.clarity_db
        return before >= self.healthy_from_db or (
            self.voiced_share >= MOSTLY_VOICED and after - before >= WORTHWHILE_DB
        )


def _restore_changes(voice: Voice, clinic: Clinic, settings: Settings, pitches_hz: Samples) -> dict[str, Any]:
    low, high = np.percentile(pitches_hz, (10, 90))
    changes = {
        "restore.pitch_floor": int(np.clip(low / PITCH_ROOM, 60, 250)),
        "restore.pitch_ceiling": int(np.clip(high * PITCH_ROOM, 250, 500)),
    }

    def clarity(strength: float) -> float:
        return cpps_db(voice.corrected(changed(settings, changes | {"strength": strength})).samples[clinic.voiced])

    # The top of the healthy range: other sentences vary, and should still land inside it.
    target = min(health.reference()[kind_of(voice)]["healthy"]["cpps_db"][2], clarity(1.0) - NEGLIGIBLE_DB)
    too_weak, enough = -1, len(STRENGTHS) - 1
    while enough - too_weak > 1:  # clarity rises with strength
        middle = (too_weak + enough) // 2
        too_weak, enough = (too_weak, middle) if clarity(STRENGTHS[middle]) >= target else (middle, enough)
    return changes | {"strength": float(STRENGTHS[enough])}


def _paper_changes(voice: Voice, pitches_hz: Samples) -> dict[str, Any]:
    pitch_hz = float(np.median(pitches_hz))
    (m, d), radius = embedding_for(pitch_hz), best_radius(voice, pitch_hz)
    if radius is None:
        raise UndefinedError("its cycles never repeat")
    return {"paper.m": m, "paper.d": d, "paper.radius": radius, "strength": 1.0}


def tune(voice: Voice, method: str) -> Tuning:
    """Raises UndefinedError if the voice has no cycles to work with."""
    clinic, settings = Clinic(voice), changed(Settings(), {"method": method})
    pitches_hz = clinic.pitches_hz()
    found = (
        _paper_changes(voice, pitches_hz)
        if method == "paper"
        else _restore_changes(voice, clinic, settings, pitches_hz)
    )
    corrected = voice.corrected(changed(settings, found))
    low, high = np.percentile(pitches_hz, (5, 95))
    return Tuning(
        changes={"method": method} | found,
        pitch_range_hz=(low, high),
        before=measure(voice, CLINICAL, clinic),
        after=measure(corrected, CLINICAL, Clinic(corrected, like=clinic)),
        clarity_db=(cpps_db(voice.samples[clinic.voiced]), cpps_db(corrected.samples[clinic.voiced])),
        healthy_from_db=health.reference()[kind_of(voice)]["healthy"]["cpps_db"][0],
        voiced_share=float(clinic.voiced.sum() / voice.sounding.sum()),
    )
