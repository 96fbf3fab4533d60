"""What happens to each block from the microphone: correction, the fallback to none, and mute."""

import time
from collections.abc import Callable

import numpy as np

from rtvoice.corrector import Corrector
from rtvoice.dsp import RATE, Samples
from rtvoice.settings import Settings

FADE = 512
WARM_UP = 2000  # a new Corrector hears one phoneme before it is heard
LOAD_MEMORY_S = 1.0
OVERLOAD = 0.7  # of real time; the rest of the callback needs the remainder
RETRY_S = 10.0


class Uncorrected:
    """Stands in for a Corrector. It uses nothing that could have made that one fail."""

    latency = 0

    def __init__(self, gain_db: float) -> None:
        self.adjust(gain_db=gain_db)

    def adjust(self, *, gain_db: float, strength: float = 0) -> None:
        self._gain = 10 ** (gain_db / 20)

    def process(self, block: Samples) -> Samples:
        return np.clip(np.nan_to_num(block, posinf=0, neginf=0) * self._gain, -1, 1)


Stage = Corrector | Uncorrected


def _ramp(start: int, count: int) -> Samples:
    return np.clip(np.arange(start, start + count, dtype=np.float32) / FADE, 0, 1)


def _structure(settings: Settings) -> object:
    """What cannot be adjusted in a running Corrector."""
    return settings.method, getattr(settings, settings.method)


class VoicePath:
    """`process` belongs to the audio callback, and the rest to one other thread. They share only assignments."""

    def __init__(self, settings: Settings, build: Callable[[Settings], Corrector] = Corrector) -> None:
        self._build = build
        self._settings = settings
        self._muted = False
        self._audible = 0  # from 0 to FADE
        self._plain = Uncorrected(settings.gain_db)
        self._retry_at = np.inf
        self.fault: str | None = None
        """Why the voice is passing uncorrected."""
        self.load = self.input_peak = self.output_peak = 0.0
        self._wanted = self._stage = self._new_stage()
        self._incoming: Stage | None = None
        self._handover = 0

    @property
    def latency(self) -> int:
        return self._stage.latency

    def _new_stage(self) -> Stage:
        try:
            stage = self._build(self._settings)
        except Exception as error:
            self.fault, self._retry_at = f"correction cannot start ({error})", np.inf
            return self._plain
        self.fault, self.load = None, 0.0
        return stage

    def configure(self, settings: Settings, bypass: bool, mute: bool) -> None:
        self._muted = mute
        before, self._settings = self._settings, settings.model_copy(update={"strength": 0.0} if bypass else {})
        self._plain.adjust(gain_db=settings.gain_db)
        if _structure(before) != _structure(settings):
            self._wanted = self._new_stage()
        else:
            self._wanted.adjust(strength=self._settings.strength, gain_db=settings.gain_db)

    def retry_if_due(self) -> None:
        if self.fault and time.monotonic() >= self._retry_at:
            self._wanted = self._new_stage()

    def _give_up(self, reason: str) -> None:
        self._wanted, self._retry_at, self.fault = self._plain, time.monotonic() + RETRY_S, reason

    def _correct(self, block: Samples) -> Samples:
        if self._incoming is None and self._wanted is not self._stage:
            self._incoming, self._handover = self._wanted, 0 if self._wanted is self._plain else -WARM_UP
        out = self._stage.process(block)
        if self._incoming is not None:
            out += _ramp(self._handover, len(block)) * (self._incoming.process(block) - out)
            self._handover += len(block)
            if self._handover >= FADE:
                self._stage, self._incoming = self._incoming, None
        return out

    def process(self, block: Samples) -> Samples:
        if not len(block):
            return block
        started, seconds = time.perf_counter(), len(block) / RATE
        try:
            out = self._correct(block)
        except Exception as error:
            self._give_up(f"correction failed ({type(error).__name__})")
            self._stage, self._incoming = self._plain, None
            out = self._plain.process(block)
        # Capped, so that one stall of the whole computer is not blamed on the correction.
        share = min((time.perf_counter() - started) / seconds, 3.0)
        self.load += (share - self.load) * min(seconds / LOAD_MEMORY_S, 1.0)
        if self.load > OVERLOAD and not self.fault:
            self._give_up("the computer cannot keep up")

        if self._muted:
            out *= 1 - _ramp(FADE - self._audible, len(out))
            self._audible = max(self._audible - len(out), 0)
        elif self._audible < FADE:
            out *= _ramp(self._audible, len(out))
            self._audible = min(self._audible + len(out), FADE)
        self.input_peak = max(self.input_peak, float(abs(block).max()))
        self.output_peak = max(self.output_peak, float(abs(out).max()))
        return out
