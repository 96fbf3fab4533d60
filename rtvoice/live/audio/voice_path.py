"""Steering the signal path while an audio thread runs it, and reading its meters."""

import logging
import time
from collections.abc import Callable

import numpy as np

from rtvoice.corrector import aim_method, build_method, structure
from rtvoice.dsp import RATE, Array, Samples
from rtvoice.dsp.compiler import new_state
from rtvoice.dsp.feedback import canceller
from rtvoice.dsp.method import Method
from rtvoice.dsp.protection import LOOK_AHEAD
from rtvoice.dsp.signal_path import FADE, UNCORRECTED, aim_gain, path_entry, set_speaker, start_path
from rtvoice.live.audio.callback import LIVE, METER_SLICES, RECENT
from rtvoice.settings import Settings

RETRY_S = 10.0

log = logging.getLogger(__name__)


class VoicePath:
    """Keeps alive the methods that its state points to. Both gates are shut until the streams are in place."""

    def __init__(self, settings: Settings, build: Callable[[Settings], Method] = build_method) -> None:
        self._state = new_state(LIVE)
        self._shared = self._state[0]
        self._path = self._shared["path"][0]
        self._build, self._settings = build, settings
        start_path(self._path, settings.gain_db, settings.auto_level)
        self._methods: dict[int, Method] = {}
        self._built_at_block = 0
        self._retry_at: float | None = None
        self._refusal: str | None = None
        self._want_new_method()
        self._path["playing"] = self._path["incoming"] = self._path["wanted"]

    def for_kernels(self) -> Array:
        """The state that the audio thread gives to `callback.process`. This loads the path's kernel."""
        self._path["entry"] = path_entry()
        return self._state

    @property
    def latency(self) -> int:
        method = self._methods.get(self._path["playing"])
        return LOOK_AHEAD + (method.latency if method else 0)

    @property
    def fault(self) -> str | None:
        """Why the voice is passing uncorrected."""
        if self._path["has_failed"]:
            return "correction failed"
        return "the computer cannot keep up" if self._shared["is_too_slow"] else self._refusal

    @property
    def room_rings(self) -> bool:
        method = self._methods.get(self._path["playing"])
        return bool(method and method.is_reverberant)

    @property
    def feedback(self) -> canceller.Reading | None:
        """None while no speaker plays."""
        is_guarded = self._path["has_speaker"] and self._path["guarded"] == self._path["speakers"]
        return canceller.read(self._path["canceller"]) if is_guarded else None

    @property
    def load(self) -> float:
        return float(self._shared["load"])

    @property
    def blocks(self) -> int:
        return int(self._shared["blocks"])

    @property
    def delay_s(self) -> float:
        """The path's delay, and the wait for a block to fill."""
        reference = self._shared["reference"]
        return (self.latency + int(self._shared["block_size"] + reference["lead"] * reference["is_leading"])) / RATE

    @property
    def peaks(self) -> list[float]:
        """Of the input and the output, in the last 100 ms."""
        return self._shared["peaks"].max(axis=0).tolist()

    @property
    def recent(self) -> Samples:
        """The last three seconds of the input. The audio thread may be overwriting the first few milliseconds."""
        return np.roll(self._shared["recent"], -int(self._shared["metered"] % RECENT))

    def forget_input(self) -> None:
        """While no audio thread runs."""
        self._shared["recent"][:] = self._shared["peaks"][:] = 0.0

    def pass_untreated(self, heard: Samples) -> Samples:
        """The gate, the gain and the mute alone, for an audio thread that has no kernels yet."""
        shared, path, steps = self._shared, self._path, np.arange(len(heard))
        heard = heard * path["is_open"]
        direction = 1 if path["is_open"] and not path["muted"] else -1
        audible = np.clip(path["audible"] + direction * (steps + 1) / FADE, 0, 1)
        out = (np.clip(heard * path["limiter"]["wanted_gain"], -1, 1) * audible).astype(np.float32)
        shared["peaks"][shared["blocks"] % METER_SLICES] = abs(heard).max(), abs(out).max()
        shared["recent"][(shared["metered"] + steps) % RECENT] = heard
        path["audible"], shared["metered"] = audible[-1], shared["metered"] + len(heard)
        shared["blocks"] += 1
        return out

    def correct_with(self, build: Callable[[Settings], Method]) -> None:
        self._build = build
        self._want_new_method()

    def set_gate(self, is_open: bool) -> None:
        self._path["is_open"] = is_open

    def set_speaker_gate(self, is_open: bool) -> None:
        set_speaker(self._path, is_open)

    def set_far_end_gate(self, is_open: bool) -> None:
        self._shared["reference"]["is_open"] = is_open

    def _want_new_method(self) -> None:
        address, self._refusal, self._retry_at = UNCORRECTED, None, None
        try:
            method = self._build(self._settings)
            self._methods[address := method.address] = method
        except Exception as error:  # whatever it is, the voice must get through
            log.warning("Correction cannot start", exc_info=True)
            self._refusal = f"correction cannot start ({error})"
        self._shared["load"], self._shared["is_too_slow"] = 0.0, False
        self._path["has_failed"], self._path["wanted"] = False, address
        self._built_at_block = self.blocks

    def set_mute(self, on: bool) -> None:
        self._path["muted"] = on

    def configure(self, settings: Settings, bypass: bool) -> None:
        aim_gain(self._path, settings.gain_db, settings.auto_level)
        before, self._settings = self._settings, settings.model_copy(update={"strength": 0.0} if bypass else {})
        if structure(before) != structure(settings):
            self._want_new_method()
        elif method := self._methods.get(self._path["wanted"]):
            aim_method(method, self._settings)

    def tend(self) -> None:
        """Try correction again some time after a fault, and free the methods that the audio thread has left."""
        if self._path["has_failed"] or self._shared["is_too_slow"]:
            self._retry_at = self._retry_at or time.monotonic() + RETRY_S
            if time.monotonic() >= self._retry_at:
                self._want_new_method()
        if len(self._methods) > 1 and self.blocks > self._built_at_block + 1:
            in_use = [self._path[name] for name in ("wanted", "incoming", "playing")]  # the order they pass in
            self._methods = {address: method for address, method in self._methods.items() if address in in_use}
