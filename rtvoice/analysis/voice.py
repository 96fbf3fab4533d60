"""A recording made ready to measure: one rate, one level, and its pauses found."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
import soxr
from scipy import ndimage

from rtvoice.aligned import correct
from rtvoice.dsp import RATE, Array, Samples
from rtvoice.settings import Settings

LEVEL_WINDOW = round(0.03 * RATE)
PAUSE = 0.02  # of the speaking power
SHORTEST_S = 0.2
MOST_FRAMES = 400
PHONEME = 2048


class UndefinedError(Exception):
    """A measure has no value for this recording. The message says why."""


def runs(mask: Array) -> list[tuple[int, int]]:
    """The start and end of each stretch of True."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return list(zip(edges[::2].tolist(), edges[1::2].tolist(), strict=True))


class Voice:
    def __init__(self, samples: Samples, rate: float) -> None:
        self.original_rate = rate
        samples = np.nan_to_num(np.asarray(samples, np.float64), posinf=0, neginf=0)
        self.is_silent = not len(samples) or np.ptp(samples) == 0
        if not self.is_silent:
            samples = samples - samples.mean()
            samples *= 0.5 / abs(samples).max()
        self.samples: Samples = soxr.resample(samples, rate, RATE) if rate != RATE else samples

    def _with(self, samples: Samples) -> "Voice":
        other = Voice(np.zeros(0), RATE)
        other.samples, other.original_rate, other.is_silent = samples, self.original_rate, self.is_silent
        return other

    def corrected(self, settings: Settings) -> "Voice":
        """At the same scale, without the output gain: louder would only sound better."""
        return self._with(correct(self.samples, RATE, settings.model_copy(update={"gain_db": 0.0})))

    def excerpt(self, seconds: float) -> "Voice":
        """At most this long, from just before the first sound. Raises UndefinedError if there is none."""
        start = max(int(self.sounding.argmax()) - RATE // 4, 0)
        if len(self.samples) <= seconds * RATE:
            return self
        return self._with(self.samples[start : start + round(seconds * RATE)])

    @cached_property
    def sounding(self) -> Array:
        """Which samples are not in a pause. Judged below 3.5 kHz, so that the rate does not matter."""
        if self.is_silent:
            raise UndefinedError("the recording is silent")
        mask = np.zeros(len(self.samples), bool)
        if len(mask) >= SHORTEST_S * RATE:
            low = self.narrowband
            mean = ndimage.uniform_filter1d(low, LEVEL_WINDOW)
            power = np.maximum(ndimage.uniform_filter1d(low**2, LEVEL_WINDOW) - mean**2, 0)
            # The median drops clicks. Weighting by power keeps pauses, however long, out of the speaking level.
            steady = ndimage.median_filter(power[:: LEVEL_WINDOW // 3], 11)
            mask = power > PAUSE * (steady @ steady) / (steady.sum() + 1e-30) + 1e-12
        if mask.sum() < SHORTEST_S * RATE:
            raise UndefinedError(f"too short: there is less than {SHORTEST_S} s of sound")
        return mask

    @cached_property
    def narrowband(self) -> Samples:
        """The part below 3.5 kHz, which every recording has."""
        return np.resize(soxr.resample(soxr.resample(self.samples, RATE, 7000), 7000, RATE), len(self.samples))

    def frame_starts(self, size: int) -> list[int]:
        """Frames that hold no pause, spread evenly over the recording."""
        starts = [at for start, end in runs(self.sounding) for at in range(start, end - size + 1, size // 2)]
        if not starts:
            raise UndefinedError(f"too short: no sound lasts {1000 * size / RATE:.0f} ms")
        return [starts[i] for i in np.unique(np.linspace(0, len(starts) - 1, MOST_FRAMES).round().astype(int))]

    def average(self, measure: Callable[[Samples], float], size: int = PHONEME) -> float:
        """The mean of a measure over those frames, below 3.5 kHz, each scaled to a standard deviation of 1."""
        frames = (self.narrowband[start : start + size] for start in self.frame_starts(size))
        values = np.array([measure((frame - frame.mean()) / (frame.std() + 1e-30)) for frame in frames])
        if not np.isfinite(values).any():
            raise UndefinedError("no frame of the sound gives it a value")
        return float(np.nanmean(values))
