"""A recording made ready to measure: one rate, one level, and its pauses found."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import soxr
from scipy import ndimage

from rtvoice.aligned import correct
from rtvoice.detectors.bandwidth import bandwidth_hz, summed_spectrum
from rtvoice.detectors.frames import speaking_power
from rtvoice.dsp import RATE, Array, Samples
from rtvoice.settings import Settings

PEAK = 0.5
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


def _steady(power: Samples) -> Samples:
    """The median drops clicks."""
    return ndimage.median_filter(power[:: LEVEL_WINDOW // 3], 11)


@dataclass(frozen=True)
class Context:
    """What a piece needs to know of the longer recording that it comes from."""

    speaking_power: float
    peak: float
    frames: int
    """Its share of MOST_FRAMES."""
    bandwidth_hz: float


class Voice:
    def __init__(self, samples: Samples, rate: float, context: Context | None = None) -> None:
        self.seconds, self._context = len(samples) / rate, context
        samples = np.asarray(samples, np.float64)
        if not np.isfinite(samples).all():
            samples = np.nan_to_num(samples, posinf=0, neginf=0)
        self.as_recorded: tuple[Samples, float] = (samples, rate)
        self.is_silent, self.gain = not len(samples) or np.ptp(samples) == 0, 1.0
        self.bandwidth_hz = (
            context.bandwidth_hz if context else bandwidth_hz(summed_spectrum(samples, rate), rate, len(samples))
        )
        """That of the recording, also once it is corrected."""
        if not self.is_silent:
            samples = samples - samples.mean()
            self.gain = PEAK / max(samples.max(), -samples.min())
            samples *= self.gain
        self.samples: Samples = soxr.resample(samples, rate, RATE) if rate != RATE else samples

    def _with(self, samples: Samples) -> "Voice":
        other = Voice(np.zeros(0), RATE, self._context)
        other.samples, other.as_recorded, other.seconds = samples, (samples, RATE), len(samples) / RATE
        other.is_silent, other.gain, other.bandwidth_hz = self.is_silent, self.gain, self.bandwidth_hz
        return other

    @property
    def headroom(self) -> float:
        """The whole recording's peak over this piece's."""
        return self._context.peak * self.gain / PEAK if self._context else 1

    def corrected(self, settings: Settings) -> "Voice":
        """At the same scale, without the output gain: louder would only sound better."""
        return self._with(
            correct(self.samples, RATE, settings.model_copy(update={"gain_db": 0.0, "auto_level": False}))
        )

    def opening(self, seconds: float) -> slice:
        """At most this long, from just before the first sound. Raises UndefinedError if there is none."""
        start = max(int(self.sounding.argmax()) - RATE // 4, 0)
        return slice(None) if len(self.samples) <= seconds * RATE else slice(start, start + round(seconds * RATE))

    def excerpt(self, seconds: float) -> "Voice":
        span = self.opening(seconds)
        return self if span == slice(None) else self._with(self.samples[span])

    def _power(self) -> Samples:
        """On the recording's own scale. Below 3.5 kHz, so that the rate does not matter."""
        mean = ndimage.uniform_filter1d(self.narrowband, LEVEL_WINDOW)
        return np.maximum(ndimage.uniform_filter1d(self.narrowband**2, LEVEL_WINDOW) - mean**2, 0) / self.gain**2

    def steady_powers(self) -> Samples:
        """Every 10 ms."""
        return _steady(self._power())

    @property
    def has_sound(self) -> bool:
        try:
            return bool(self.sounding.any())
        except UndefinedError:
            return False

    @cached_property
    def sounding(self) -> Array:
        """Which samples are not in a pause."""
        if self.is_silent:
            raise UndefinedError("the recording is silent")
        mask = np.zeros(len(self.samples), bool)
        if len(mask) >= SHORTEST_S * RATE:
            power = self._power()
            speaking = self._context.speaking_power if self._context else speaking_power(_steady(power))
            mask = power > PAUSE * speaking + 1e-12 / self.gain**2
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
        count = self._context.frames if self._context else MOST_FRAMES
        return [starts[i] for i in np.unique(np.linspace(0, len(starts) - 1, count).round().astype(int))]

    def average(self, measure: Callable[[Samples], float], size: int = PHONEME) -> float:
        """The mean of a measure over those frames, below 3.5 kHz, each scaled to a standard deviation of 1."""
        frames = (self.narrowband[start : start + size] for start in self.frame_starts(size))
        values = np.array([measure((frame - frame.mean()) / (frame.std() + 1e-30)) for frame in frames])
        if not np.isfinite(values).any():
            raise UndefinedError("no frame of the sound gives it a value")
        return float(np.nanmean(values))
