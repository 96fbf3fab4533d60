"""The clinic's measures, by Praat, on voiced frames unless the name says otherwise."""

import itertools
import logging
from functools import cached_property
from typing import Any

import numpy as np
import parselmouth
from parselmouth.praat import call

from rtvoice.analysis.voice import SHORTEST_S, UndefinedError, Voice, runs
from rtvoice.detectors.pitch_range import USUAL, PitchRange
from rtvoice.dsp import RATE, Array, Samples

_log = logging.getLogger(__name__)

TOO_FEW_CYCLES = "there are too few regular cycles"
LEAST_VOICED_S = 0.15
LEAST_VOICED_SHARE = 0.05  # noise has about this much by chance
_PIECE = 20 * RATE  # bounds Praat's memory
_WHOLE_PIECE_S = 8  # likewise
_CEPSTRUM_TOP_HZ = 5000
_CEPSTRUM_WINDOW_S, _WHOLE_STEP_S = 0.1, 0.002
_PERIOD_STEP, _AMPLITUDE_STEP = 1.3, 1.6  # the greatest ratios between two cycles that count
# Praat's own, as shares of the peak. A piece's `headroom` makes that the peak of the whole recording.
_PITCH_SILENCE, _HNR_SILENCE = 0.03, 0.1
_PEAK_SEARCH = PitchRange(60, 330)
_HIGHEST_PEAK_HZ = 1000  # where the trend line begins


def _praat_cpps_db(sound: Any, step_s: float, search: PitchRange) -> float:
    cepstrogram = call(sound, "To PowerCepstrogram", search.floor, step_s, _CEPSTRUM_TOP_HZ, 50)
    return call(cepstrogram, "Get CPPS", "no", 0.01, 0.001, *search, 0.05, "Parabolic", 0.001, 0, "Straight", "Robust")


def _require_band(voice: Voice) -> None:
    if voice.bandwidth_hz < _CEPSTRUM_TOP_HZ:
        raise UndefinedError("the recording lacks the band up to 5 kHz")


def require_pitch(voiced_samples: float, sounding_samples: float) -> None:
    if voiced_samples < max(LEAST_VOICED_S * RATE, LEAST_VOICED_SHARE * sounding_samples):
        raise UndefinedError("no pitch was found")


def cpps_db(samples: Samples, searched: PitchRange = USUAL) -> float:
    """The peak is sought where Praat's recipe has it, and beyond only if `searched` is wider than usual."""
    ceiling = min(searched.ceiling, _HIGHEST_PEAK_HZ) if searched.ceiling > USUAL.ceiling else _PEAK_SEARCH.ceiling
    search = PitchRange(min(searched.floor, _PEAK_SEARCH.floor), ceiling)
    pieces = np.array_split(samples, len(samples) // _PIECE + 1)
    return float(np.mean([_praat_cpps_db(parselmouth.Sound(piece, RATE), 0.005, search) for piece in pieces]))


def whole_cpps_db(voice: Voice) -> float:
    """Praat's clinical recipe: the sound as it was recorded, with its pauses and consonants."""
    _require_band(voice)
    if voice.seconds < SHORTEST_S:
        raise UndefinedError("too short")
    sound = parselmouth.Sound(*voice.as_recorded)
    if voice.seconds < _WHOLE_PIECE_S:
        return _praat_cpps_db(sound, _WHOLE_STEP_S, _PEAK_SEARCH)
    # Praat's first step, taken on all of it as Praat would. The pieces then overlap, to have the frames of the whole.
    sound, overlap = sound.resample(2 * _CEPSTRUM_TOP_HZ), _CEPSTRUM_WINDOW_S - _WHOLE_STEP_S / 2
    edges = np.linspace(0, sound.duration - overlap, int(voice.seconds / _WHOLE_PIECE_S) + 2)
    pieces = (sound.extract_part(start, end + overlap) for start, end in itertools.pairwise(edges))
    return float(np.mean([_praat_cpps_db(piece, _WHOLE_STEP_S, _PEAK_SEARCH) for piece in pieces]))


def hnr_db(samples: Samples, voiced: Array, floor_hz: float = USUAL.floor, headroom: float = 1) -> float:
    harmonicity = parselmouth.Sound(samples, RATE).to_harmonicity_cc(0.02, floor_hz, _HNR_SILENCE * headroom)
    values = harmonicity.values[0]
    values = values[voiced[(harmonicity.xs() * RATE).astype(int)] & (values > -200)]
    return float(values.mean()) if len(values) else np.nan


def pitch_track(samples: Samples, searched: PitchRange = USUAL, headroom: float = 1) -> Any:
    return parselmouth.Sound(samples, RATE).to_pitch_ac(
        0.01, searched.floor, silence_threshold=_PITCH_SILENCE * headroom, pitch_ceiling=searched.ceiling
    )


class Clinic:
    def __init__(self, voice: Voice, like: "Clinic | None" = None, searched: PitchRange = USUAL) -> None:
        """With `like`, use that aligned recording's voiced frames and range, so that the two compare fairly."""
        self._voice, self._like = voice, like
        self.searched: PitchRange = like.searched if like else searched
        self._floor_hz = min(self.searched.floor, USUAL.floor)

    @cached_property
    def _pitch(self) -> Any:
        return pitch_track(self._voice.samples, self.searched, self._voice.headroom)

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
        require_pitch(mask.sum(), sounding.sum())
        return mask

    def pitches_hz(self, start: int = 0, end: float = np.inf) -> Samples:
        """Of the voiced frames between two samples."""
        voiced, hertz = self.voiced, self._pitch.selected_array["frequency"]
        centres = (self._pitch.xs() * RATE).astype(int)
        hertz = hertz[voiced[centres] & (hertz > 0) & (centres >= start) & (centres < end)]
        if not len(hertz):
            raise UndefinedError("no pitch was found")
        return hertz

    def cpps_db(self) -> float:
        voiced = self.voiced
        _require_band(self._voice)
        return cpps_db(self._voice.samples[voiced], self.searched)

    def hnr_db(self) -> float:
        return hnr_db(self._voice.samples, self.voiced, self._floor_hz, self._voice.headroom)

    @property
    def _periods(self) -> tuple[float, float]:
        """The shortest and the longest, in seconds."""
        return 0.0001, 1.2 / self._floor_hz

    @cached_property
    def _pulses(self) -> Any:
        self.pitches_hz()  # undefined without a pitch
        return call([parselmouth.Sound(self._voice.samples, RATE), self._pitch], "To PointProcess (cc)")

    @cached_property
    def _amplitudes(self) -> Any:
        cycles = [parselmouth.Sound(self._voice.samples, RATE), self._pulses]
        try:
            return call(cycles, "To AmplitudeTier (period)", 0, 0, *self._periods, _PERIOD_STEP)
        except parselmouth.PraatError as error:
            _log.info("Praat found no amplitudes: %s", error)
            raise UndefinedError(TOO_FEW_CYCLES) from None

    def jitter_percent(self, kind: str) -> float:
        return 100 * call(self._pulses, f"Get jitter ({kind})", 0, 0, *self._periods, _PERIOD_STEP)

    def shimmer_percent(self, kind: str) -> float:
        return 100 * call(self._amplitudes, f"Get shimmer ({kind})", *self._periods, _AMPLITUDE_STEP)

    def amplitude_sum(self) -> float:
        if not call(self._amplitudes, "Get number of points"):
            raise UndefinedError(TOO_FEW_CYCLES)
        return float(call(call(self._amplitudes, "Down to TableOfReal"), "To Matrix").values[:, 1].sum())
