"""Settings in, one streaming chain out."""

from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from rtvoice.dsp import Samples
from rtvoice.dsp.paper.stream import PaperFilter
from rtvoice.dsp.protection import Limiter, sanitise
from rtvoice.dsp.restore.chain import Restorer
from rtvoice.settings import Settings


class _Method(Protocol):
    latency: int
    strength: float

    def process(self, samples: Samples) -> None:
        """Correct float64 samples in place, `latency` samples late."""


def _build_method(settings: Settings) -> _Method:
    if settings.method == "paper":
        paper = settings.paper
        return PaperFilter(paper.m, paper.d, paper.history, paper.radius, settings.strength)
    return Restorer(settings.restore.pitch_floor, settings.restore.pitch_ceiling, settings.strength)


def mono_floats(samples: ArrayLike) -> Samples:
    array = np.asarray(samples)
    if array.ndim != 1:
        raise ValueError(f"Expected mono samples, but the shape is {array.shape}. Pass one channel, such as x[:, 0].")
    if array.dtype.kind != "f":
        raise ValueError(f"Expected floats from -1 to 1, but got {array.dtype}. For 16-bit audio pass x / 32768.")
    return array


class Corrector:
    """Corrects a stream of mono float samples at 22,050 Hz.

    The kernels are compiled or loaded here, so `process` never waits for them. Use it from one thread at a time.
    """

    def __init__(self, settings: Settings | None = None) -> None:
        self._settings = settings or Settings()
        self.reset()
        self.process(np.zeros(0))

    @property
    def settings(self) -> Settings:
        return self._settings

    @property
    def latency(self) -> int:
        """How many samples the output lags the input by. It never changes."""
        return self._method.latency + self._limiter.latency

    def process(self, block: ArrayLike) -> Samples:
        """Return as many samples as were given, of the same float type, all within -1 to 1."""
        given = mono_floats(block)
        samples = given.astype(np.float64)
        sanitise(samples)
        self._method.process(samples)
        self._limiter.process(samples)
        return samples.astype(given.dtype, copy=False)

    def adjust(self, *, strength: float | None = None, gain_db: float | None = None) -> None:
        """Glide to a new strength or gain, without a click and without forgetting the voice."""
        wanted = {name: value for name, value in (("strength", strength), ("gain_db", gain_db)) if value is not None}
        self._settings = Settings.model_validate(dict(self._settings) | wanted)
        self._method.strength = self._settings.strength
        self._limiter.gain_db = self._settings.gain_db

    def flush(self) -> Samples:
        """End the stream: return the last `latency` samples, and reset."""
        tail = self.process(np.zeros(self.latency))
        self.reset()
        return tail

    def reset(self) -> None:
        """Forget everything heard."""
        self._method = _build_method(self._settings)
        self._limiter = Limiter(self._settings.gain_db)
