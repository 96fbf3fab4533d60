"""A pitch outside the range that is searched. A tracker would halve it, or take it for roughness."""

from typing import NamedTuple

import numpy as np

from rtvoice.detectors.frames import FRAME_RATE, FRAME_SIZE, louder
from rtvoice.dsp import Samples

_WINDOW, _SHORTEST_LAG, _FFT = 800, 16, 2048
_LONGEST_LAG = FRAME_SIZE - _WINDOW
# Shares of the loud frames. Hoarse voices often repeat best over two cycles, so a low pitch needs more evidence.
_TOO_OFTEN_ABOVE, _TOO_OFTEN_BELOW = 0.1, 0.3
_LEAST_FRAMES = 3
_EMPTY_BELOW_DB = 23
_LEVEL_STEP, _RINGING_STEPS, _EVEN_CHANGE = 16, 8, 0.14  # a share of the level, within 4 ms


class PitchRange(NamedTuple):
    floor: float = 60
    ceiling: float = 500

    def __str__(self) -> str:
        return f"{self.floor:g} to {self.ceiling:g} Hz"


USUAL = PitchRange()


class Outlier(NamedTuple):
    hertz: float
    searched: PitchRange
    fitting: PitchRange
    """A range that holds this voice."""

    @property
    def is_high(self) -> bool:
        return self.hertz > _safe(self.searched).ceiling

    def __str__(self) -> str:
        is_inside = self.searched.floor <= round(self.hertz) <= self.searched.ceiling
        return f"a pitch of about {self.hertz:.0f} Hz, {'at the edge of' if is_inside else 'outside'} {self.searched}"


def _safe(searched: PitchRange) -> PitchRange:
    """A tracker already fails on the limits themselves."""
    return PitchRange(1.01 * searched.floor, 0.99 * searched.ceiling)


def _misfits(frames: Samples) -> Samples:
    """For each frame and lag, 1 minus the normalised square difference function where that has a peak."""
    product = np.fft.rfft(frames, _FFT) * np.fft.rfft(frames[:, :_WINDOW], _FFT).conj()
    energy = np.pad(np.cumsum(frames**2, axis=1), ((0, 0), (1, 0)))
    energy = energy[:, _WINDOW : _WINDOW + _LONGEST_LAG] - energy[:, :_LONGEST_LAG]
    fit = 2 * np.fft.irfft(product)[:, :_LONGEST_LAG] / (energy + energy[:, :1] + 1e-30)
    peaks = (fit > np.roll(fit, 1, axis=1)) & (fit >= np.roll(fit, -1, axis=1))
    peaks &= np.minimum.accumulate(fit, axis=1) < 0
    return np.where(peaks, 1 - fit, 2)[:, _SHORTEST_LAG:-1]


def _is_empty_below(frames: Samples, hertz: Samples) -> np.ndarray:
    """A formant that rings between a low voice's pulses also repeats, but it has that voice's harmonics under it."""
    power = abs(np.fft.rfft(frames * np.hanning(FRAME_SIZE), _FFT)) ** 2
    is_below = np.fft.rfftfreq(_FFT, 1 / FRAME_RATE) < 0.8 * hertz[:, None]
    return power.sum(axis=1, where=is_below) * 10 ** (_EMPTY_BELOW_DB / 10) < power.sum(axis=1)


def _is_even(frames: Samples, hertz: Samples) -> np.ndarray:
    """Whether each frame keeps its level from cycle to cycle. A formant's ringing dies away, and is struck again."""
    energy, cycle = np.cumsum(frames**2, axis=1), np.round(FRAME_RATE / hertz).astype(int)[:, None]
    ends = np.minimum(np.arange(0, FRAME_SIZE, _LEVEL_STEP) + cycle, FRAME_SIZE - 1)
    levels = np.sqrt(np.take_along_axis(energy, ends, axis=1) - np.take_along_axis(energy, ends - cycle, axis=1))
    changes = levels[:, _RINGING_STEPS:] - levels[:, :-_RINGING_STEPS]
    return np.sqrt(np.mean(changes**2, axis=1)) < _EVEN_CHANGE * levels.mean(axis=1)


def frame_pitches(frames: Samples, searched: PitchRange) -> tuple[Samples, Samples]:
    """Each frame's pitch and misfit. It is outside the range only where that fits clearly better than any inside."""
    misfits, hertz = _misfits(frames), FRAME_RATE / np.arange(_SHORTEST_LAG, _LONGEST_LAG - 1)
    floor, ceiling = _safe(searched)
    zones = np.where(hertz > ceiling, 0, np.where(hertz < floor, 2, 1))
    above, inside, below = best = np.array([misfits.min(axis=1, where=zones == zone, initial=2) for zone in range(3)])

    def pitches(zone: np.ndarray) -> Samples:
        """Every multiple of a period fits about as well, so take the shortest."""
        fits = misfits <= 1.5 * zone.choose(best)[:, None] + 0.02
        return hertz[((zones == zone[:, None]) & fits).argmax(axis=1)]

    is_above = (above < 0.2) & (above < 1.5 * inside + 0.02)
    high = pitches(np.zeros(len(frames), int))
    is_above &= _is_even(frames, high) | _is_empty_below(frames, high)
    is_below = (below < 0.25) & (np.minimum(inside, above) > 2 * below + 0.1)
    zone = np.where(is_above, 0, np.where(is_below, 2, 1))
    return pitches(zone), zone.choose(best)


def find_outlier(summaries: np.ndarray, searched: PitchRange) -> Outlier | None:
    loud = louder(summaries)
    pitches = loud["hertz"][loud["misfit"] < 0.35]
    floor, ceiling = _safe(searched)
    above, below = pitches[pitches > ceiling], pitches[pitches < floor]
    for outside, share in ((below, _TOO_OFTEN_BELOW), (above, _TOO_OFTEN_ABOVE)):
        if len(outside) >= max(share * len(loud), _LEAST_FRAMES):
            low, high = np.percentile(pitches, (5, 95))
            return Outlier(float(np.median(outside)), searched, PitchRange(round(0.7 * low), round(1.6 * high)))
    return None
