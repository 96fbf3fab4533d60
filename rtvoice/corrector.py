"""Settings in, a stream of corrected sound out."""

import warnings
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from rtvoice.dsp import HIGHEST_RATE, LOWEST_RATE, RATE, Samples
from rtvoice.dsp.any_rate import ResampledPath
from rtvoice.dsp.channels import MOST_CHANNELS, ChannelPicker
from rtvoice.dsp.method import Method
from rtvoice.dsp.paper.stream import PaperFilter
from rtvoice.dsp.protection import WILD
from rtvoice.dsp.restore.method import Restorer
from rtvoice.dsp.signal_path import SignalPath
from rtvoice.settings import Settings


def _restore_aims(settings: Settings) -> tuple[float, float, float, float]:
    return settings.strength, settings.restore.projection, settings.restore.denoise, settings.restore.smoothing


def build_method(settings: Settings) -> Method:
    if settings.method == "paper":
        paper = settings.paper
        method = PaperFilter(
            paper.m, paper.d, paper.history, paper.radius, settings.strength, is_local=paper.sigma == "local"
        )
        if settings.auto_level:
            method.listen_with(build_method(Settings(strength=0)))
        return method
    return Restorer(settings.restore.pitch_floor, settings.restore.pitch_ceiling, *_restore_aims(settings))


def aim_method(method: Method, settings: Settings) -> None:
    """Glide to those settings that can change while it runs."""
    if isinstance(method, Restorer):
        method.aim(*_restore_aims(settings))
    elif isinstance(method, PaperFilter):
        method.aim(settings.strength)


def structure(settings: Settings) -> object:
    """The settings that `aim_method` cannot change."""
    has_listener = settings.method == "paper" and settings.auto_level
    return (
        settings.method,
        has_listener,
        getattr(settings, settings.method).model_dump(exclude={"projection", "denoise", "smoothing"}),
    )


def _given(**values: float | None) -> dict[str, float]:
    return {name: value for name, value in values.items() if value is not None}


def checked_settings(settings: Settings | None) -> Settings:
    if settings is None:
        return Settings()
    if not isinstance(settings, Settings):
        raise ValueError(f"Expected Settings or None, but got {type(settings).__name__}. Pass Settings(strength=0.5).")
    return settings


def checked_floats(samples: ArrayLike) -> Samples:
    array = np.asarray(samples)
    if array.ndim != 1 and not (array.ndim == 2 and 1 <= array.shape[1] <= MOST_CHANNELS):
        raise ValueError(
            f"The samples have the shape {array.shape}. Pass one channel, or a column for each of up to "
            f"{MOST_CHANNELS} microphones. If the microphones are in rows, pass x.T."
        )
    if array.dtype.kind != "f":
        raise ValueError(f"Expected floats from -1 to 1, but got {array.dtype}. For 16-bit audio pass x / 32768.")
    return array


def check_rate(rate: float) -> None:
    if not (isinstance(rate, Real) and LOWEST_RATE <= float(rate) <= HIGHEST_RATE):
        raise ValueError(f"The rate is {rate!r} Hz. Resample to between {LOWEST_RATE} and {HIGHEST_RATE} Hz.")


class ScaleWatch:
    """Warns once of floats that are on the scale of integers. A few wild samples are only a glitch."""

    _MANY, _LARGEST_INTEGER = 500, 2**31

    def __init__(self) -> None:
        self._wild = 0

    def look_at(self, samples: Samples) -> None:
        if self._wild < self._MANY and (is_wild := abs(samples) > WILD).any():
            self._wild += int(np.count_nonzero(abs(samples[is_wild]).astype(float) <= self._LARGEST_INTEGER))
            if self._wild >= self._MANY:
                warnings.warn(
                    f"The samples go far beyond -1 to 1, and those beyond ±{WILD:g} become silence, so the result is "
                    "far too quiet. If they are on the scale of 16-bit integers, pass x / 32768.",
                    stacklevel=3,
                )


def _checked_played(name: str, played: ArrayLike | None, count: int) -> Samples | None:
    if played is None:
        return None
    if np.shape(played) != (count,):
        raise ValueError(
            f"`{name}` has the shape {np.shape(played)}. Pass the {count} mono samples played during the block."
        )
    return checked_floats(played).astype(np.float64)


class Corrector:
    """Corrects a stream of float samples: mono, or with a column for each microphone.

    The kernels are compiled or loaded here, so `process` never waits for them. Use it from one thread at a time.
    """

    def __init__(self, settings: Settings | None = None, rate: float = RATE) -> None:
        check_rate(rate)
        self._settings, self._rate, self._scale = checked_settings(settings), round(rate), ScaleWatch()
        self.reset()
        self.process(np.zeros((0, 2)))

    @property
    def settings(self) -> Settings:
        return self._settings

    @property
    def latency(self) -> int:
        """How many samples the output lags the input by, at its rate. It never changes."""
        return self._path.latency

    def process(
        self, block: ArrayLike, played: ArrayLike | None = None, *, far_end: ArrayLike | None = None
    ) -> Samples:
        """Return as many mono samples as were given, of the same float type, all within -1 to 1.

        If they go to a loudspeaker, pass as `played` what it was given while `block` was recorded. From then until
        `reset`, its sound is cancelled, and the result is turned down as far as it must be not to howl.

        In a call on loudspeakers, pass as `far_end` what they were given of the other side. Its echo is taken away.
        """
        given = checked_floats(block)
        references = _checked_played("played", played, len(given)), _checked_played("far_end", far_end, len(given))
        self._scale.look_at(given)
        is_mono = given.ndim == 1
        primary, secondary = (given.astype(np.float64), np.zeros(len(given))) if is_mono else self._picker.pick(given)
        return self._path.process(primary, secondary, *references).astype(given.dtype, copy=False)

    def adjust(
        self,
        *,
        strength: float | None = None,
        gain_db: float | None = None,
        projection: float | None = None,
        denoise: float | None = None,
        smoothing: float | None = None,
    ) -> None:
        """Glide to new values, without a click and without forgetting the voice."""
        restore = dict(self._settings.restore) | _given(projection=projection, denoise=denoise, smoothing=smoothing)
        values = dict(self._settings) | _given(strength=strength, gain_db=gain_db) | {"restore": restore}
        self._settings = Settings.model_validate(values)
        aim_method(self._path.method, self._settings)
        self._path.aim_gain(self._settings.gain_db, self._settings.auto_level)

    def flush(self) -> Samples:
        """End the stream: return the last `latency` samples, and reset."""
        tail = self.process(np.zeros(self.latency))
        self.reset()
        return tail

    def reset(self) -> None:
        """Forget everything heard."""
        gains = self._settings.gain_db, self._settings.auto_level
        path = SignalPath(build_method(self._settings), *gains)
        self._path = path if self._rate == RATE else ResampledPath(path, self._rate, *gains)
        self._picker = ChannelPicker(self._rate)
