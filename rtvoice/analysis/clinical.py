"""The clinic's measures, by Praat, on voiced frames only."""

from functools import cached_property
from typing import Any

import numpy as np
import parselmouth
from parselmouth.praat import call

from rtvoice.analysis.voice import UndefinedError, Voice, runs
from rtvoice.dsp import RATE, Array, Samples

FLOOR_HZ, CEILING_HZ = 60, 500
LEAST_VOICED_S = 0.15
LEAST_VOICED_SHARE = 0.05  # noise has about this much by chance
_PIECE = 20 * RATE  # bounds Praat's memory
_PERIODS = (0, 0, 0.0001, 0.02, 1.3)


def cpps_db(samples: Samples) -> float:
    def of_piece(piece: Samples) -> float:
        cepstrogram = call(parselmouth.Sound(piece, RATE), "To PowerCepstrogram", 60, 0.005, 5000, 50)
        search = (60, 330, 0.05, "Parabolic")
        return call(cepstrogram, "Get CPPS", "no", 0.01, 0.001, *search, 0.001, 0, "Straight", "Robust")

    return float(np.mean([of_piece(piece) for piece in np.array_split(samples, len(samples) // _PIECE + 1)]))


def hnr_db(samples: Samples, voiced: Array) -> float:
    harmonicity = parselmouth.Sound(samples, RATE).to_harmonicity_cc(time_step=0.02, minimum_pitch=FLOOR_HZ)
    values = harmonicity.values[0]
    values = values[voiced[(harmonicity.xs() * RATE).astype(int)] & (values > -200)]
    return float(values.mean()) if len(values) else np.nan


def pitch_track(samples: Samples) -> Any:
    return parselmouth.Sound(samples, RATE).to_pitch_ac(time_step=0.01, pitch_floor=FLOOR_HZ, pitch_ceiling=CEILING_HZ)


class Clinic:
    def __init__(self, voice: Voice, like: "Clinic | None" = None) -> None:
        """With `like`, use that aligned recording's voiced frames, so that before and after compare fairly."""
        self._voice, self._like = voice, like

    @cached_property
    def _pitch(self) -> Any:
        return pitch_track(self._voice.samples)

    @cached_property
    def voiced(self) -> Array:
        """Which samples have a pitch."""
        if self._like:
            return self._like.voiced
        sounding = self._voice.sounding
        mask, centres = np.zeros(len(sounding), bool), (self._pitch.xs() * RATE).astype(int)
        for first, end in runs(self._pitch.selected_array["frequency"] > 0):
            mask[max(centres[first] - RATE // 200, 0) : centres[end - 1] + RATE // 200] = end - first >= 4
        mask &= sounding
        if mask.sum() < max(LEAST_VOICED_S * RATE, LEAST_VOICED_SHARE * sounding.sum()):
            raise UndefinedError("no pitch was found")
        return mask

    def pitches_hz(self) -> Samples:
        voiced, hertz = self.voiced, self._pitch.selected_array["frequency"]
        hertz = hertz[voiced[(self._pitch.xs() * RATE).astype(int)] & (hertz > 0)]
        if not len(hertz):
            raise UndefinedError("no pitch was found")
        return hertz

    def _require_band(self) -> None:
        if self._voice.original_rate < 10_000:
            raise UndefinedError("the recording lacks the band up to 5 kHz")

    def cpps_db(self) -> float:
        voiced = self.voiced
        self._require_band()
        return cpps_db(self._voice.samples[voiced])

    def hnr_db(self) -> float:
        return hnr_db(self._voice.samples, self.voiced)

    @cached_property
    def _cycles(self) -> list[Any]:
        self.pitches_hz()  # undefined without a pitch
        sound = parselmouth.Sound(self._voice.samples, RATE)
        return [sound, call([sound, self._pitch], "To PointProcess (cc)")]

    def jitter_percent(self, kind: str) -> float:
        return 100 * call(self._cycles[1], f"Get jitter ({kind})", *_PERIODS)

    def shimmer_percent(self, kind: str) -> float:
        return 100 * call(self._cycles, f"Get shimmer ({kind})", *_PERIODS, 1.6)
