"""The signal path for a stream at another rate. The band that the methods do not reach follows the treble below it."""

import math

import numpy as np

from rtvoice.dsp import RATE, Samples
from rtvoice.dsp.auto_level import MOST_DB
from rtvoice.dsp.compiler import new_state
from rtvoice.dsp.protection import LIMITER, LOOK_AHEAD, limit, sanitise, start_limiter
from rtvoice.dsp.resampling import Resampler, reach
from rtvoice.dsp.signal_path import SignalPath

_TREBLE = np.poly(np.ones(8))  # a filter that leaves little below 7 kHz
_TREBLE_SPAN = np.ones(128)


class Backlog:
    """Samples waiting for a slower branch to catch up."""

    def __init__(self, delay: int = 0) -> None:
        self._samples: Samples = np.zeros(delay)

    def add(self, samples: Samples) -> None:
        self._samples = np.concatenate([self._samples, samples])

    def take(self, count: int) -> Samples:
        taken, self._samples = self._samples[:count], self._samples[count:]
        return taken

    def pass_through(self, samples: Samples) -> Samples:
        self.add(samples)
        return self.take(len(samples))


class TrebleGain:
    """By how much the correction has multiplied the top of its band."""

    def __init__(self) -> None:
        self._past = np.zeros((2, len(_TREBLE) + len(_TREBLE_SPAN) - 2))

    def follow(self, before: Samples, after: Samples) -> Samples:
        if not len(after):
            return after
        both = np.hstack([self._past, [before, after]])
        self._past = both[:, len(after) :]
        old, new = (np.convolve(np.convolve(x, _TREBLE, "valid") ** 2, _TREBLE_SPAN, "valid") + 1e-30 for x in both)
        return np.sqrt(new / old)


class ResampledPath:
    def __init__(self, path: SignalPath, rate: int, gain_db: float, auto_level: bool) -> None:
        self.method, self._path, self._rate = path.method, path, rate
        delay = math.ceil((path.latency + reach(RATE, rate) + 1) * rate / RATE) + reach(rate, RATE)
        self.latency = delay + LOOK_AHEAD
        self._down, self._up = Resampler(rate, RATE, 4), Resampler(RATE, rate, 3, path.latency * rate - delay * RATE)
        self._narrow, self._original, self._treble = Backlog(path.latency), Backlog(delay), TrebleGain()
        self._limiters, self._has_echo = new_state(LIMITER), False
        self.aim_gain(gain_db, auto_level)
        start_limiter(self._limiters[0], 0.0, rate)

    def aim_gain(self, gain_db: float, auto_level: bool) -> None:
        self._path.aim_gain(gain_db, auto_level)
        self._highest = 10 ** ((gain_db + MOST_DB * auto_level) / 20)

    def process(self, primary: Samples, secondary: Samples, played: Samples | None, far: Samples | None) -> Samples:
        given = np.array([np.zeros(len(primary)) if row is None else row for row in (primary, secondary, played, far)])
        sanitise(given.reshape(-1))
        heard = self._down.convert(given)
        before = self._narrow.pass_through(heard[0])
        references = (None if row is None else narrow for row, narrow in zip((played, far), heard[2:], strict=True))
        after = self._path.process(heard[0], heard[1], *references)
        self._has_echo |= played is not None or far is not None  # in the top band, nothing would cancel it
        is_kept = self._rate > RATE and not self._has_echo
        kept = np.minimum(self._treble.follow(before, after), self._highest) if is_kept else np.zeros(len(after))
        corrected, narrow, top_gain = self._up.convert(np.array([after, before, kept]), len(primary))
        out = corrected + top_gain * (self._original.pass_through(given[0]) - narrow)
        limit(self._limiters[0], out)
        return out
