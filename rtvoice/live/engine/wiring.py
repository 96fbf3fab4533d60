"""Keeping a back end's streams on the route's devices while those come and go."""

import time

from rtvoice.live.audio.voice_path import VoicePath
from rtvoice.live.backends import Backend, BackendError, Progress
from rtvoice.live.engine.routing import RouteLostError, Routing
from rtvoice.live.sound_system.devices import Device, Route

OPENING_S = 6.0
LONGEST_TICK_S = 0.2  # a longer gap is a suspension or a frozen server, and no fault of the back end
REOPEN_S = 1.0


def _index(device: Device | None) -> int | None:
    return device.index if device else None


class Wiring:
    """Outputs change in place, so a call goes on meanwhile. A new microphone takes a new engine."""

    def __init__(self, backend: type[Backend], path: VoicePath, routing: Routing, route: Route, found: Route) -> None:
        self._path, self._routing = path, routing
        self._backend = backend(path, found.microphone)
        self._route, self._found = route, found
        self._call: Device | None = None
        self._speaker: Device | None = None
        self._opening_s, self._tended_at, self._reopen_at = 0.0, time.monotonic(), 0.0
        self._hears = self._plays = self._has_flowed = self._is_linking = False
        self.is_flowing = False

    @property
    def lacks_call(self) -> bool:
        return bool(self._hears and self._route.call and not self._call)

    @property
    def lacks_speaker(self) -> bool:
        return bool(self._route.speaker and not self._speaker)

    @property
    def _awaits_speaker(self) -> bool:
        return bool(self._found.speaker and not self._plays)

    @property
    def is_changing(self) -> bool:
        """Whether it wants to be tended again soon."""
        is_opening = self._awaits_speaker and bool(self._speaker) and time.monotonic() < self._reopen_at
        return is_opening or self._is_linking or not (self.is_flowing or self.lacks_call)

    def _play(self, speaker: Device | None) -> None:
        self._path.set_speaker_gate(False)
        self._speaker, self._plays = speaker, False
        if speaker:
            self._reopen_at = time.monotonic() + REOPEN_S
        try:
            self._backend.play(speaker)
        except BackendError:
            if not self._route.call:
                raise
            self._speaker = None

    def _rewire(self, route: Route) -> None:
        found = self._routing.find(route)
        if found.microphone.index != self._found.microphone.index:
            raise RouteLostError(f"The microphone {found.microphone.label} came back. Reconnecting.")
        if not route.server and route.speaker not in (None, self._route.speaker) and not found.speaker:
            raise RouteLostError("Changing device.")  # PortAudio sees a new one only when it starts
        is_another_speaker = _index(found.speaker) != _index(self._found.speaker)
        self._route, self._found = route, found
        if is_another_speaker:
            self._play(None)
            self._reopen_at = 0.0
        hears, plays = self._routing.attached(self._plays)
        self._hears |= hears and self._path.blocks > 0
        if not self._hears:  # on PipeWire, an output that the microphone does not yet trigger holds up its device
            return
        self._path.set_gate(True)
        if _index(found.call) != _index(self._call):
            self._backend.send(found.call)
            self._call = found.call
        if found.speaker and not self._speaker and time.monotonic() > self._reopen_at:
            self._play(found.speaker)
        elif self._speaker and plays:
            self._path.set_speaker_gate(True)
            self._plays = True

    def tend(self, route: Route, has_changed: bool) -> Progress:
        """Raises RouteLostError when the microphone is lost, and BackendError if the streams never start."""
        if has_changed or route != self._route or not self._hears or self._awaits_speaker:
            self._rewire(route)
        progress = self._backend.tend()
        if not progress.has_microphone:
            self._routing.find(route)  # which says so if it was unplugged
            raise (RouteLostError if self._hears else BackendError)("The sound server closed the microphone's stream.")
        if not progress.has_speaker:
            self._play(None)
        self._is_linking = progress.is_linking
        has_begun = self._has_flowed or (all(progress.callbacks) and not progress.is_linking)
        self.is_flowing = self._hears and has_begun and (bool(self._call) if route.call else self._plays)
        self._has_flowed |= self.is_flowing
        self._check_opening()
        return progress

    def _check_opening(self) -> None:
        before, self._tended_at = self._tended_at, time.monotonic()
        if not self._has_flowed and not self.lacks_call:
            self._opening_s += min(self._tended_at - before, LONGEST_TICK_S)
        if self._opening_s > OPENING_S:
            raise BackendError(f"No sound passes from {self._found.microphone.label}. Plug it in again.")
