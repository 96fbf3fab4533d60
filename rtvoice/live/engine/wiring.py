"""Keeping a back end's streams on the route's devices while those come and go."""

import time

from rtvoice.live.audio.voice_path import VoicePath
from rtvoice.live.backends import Backend, BackendError, Progress
from rtvoice.live.devices import Device, Route
from rtvoice.live.engine.routing import RouteLostError, Routing

OPENING_S = 5.0
REOPEN_S = 1.0


def _index(device: Device | None) -> int | None:
    return device.index if device else None


class Wiring:
    """Outputs change in place, so a call goes on meanwhile. A new microphone takes a new engine."""

    def __init__(self, backend: type[Backend], path: VoicePath, routing: Routing, found: Route) -> None:
        self._path, self._routing = path, routing
        self._backend = backend(path, found.microphone)
        self._microphone, self._open_by = found.microphone, time.monotonic() + OPENING_S
        self._route: Route | None = None
        self._call: Device | None = None
        self._speaker: Device | None = None
        self._reopen_at = 0.0
        self._hears = self._plays = self._has_flowed = False
        self.is_flowing = self.is_settled = False

    @property
    def lacks_call(self) -> bool:
        return bool(self._hears and self._route and self._route.call and not self._call)

    @property
    def lacks_speaker(self) -> bool:
        return bool(self._route and self._route.speaker and not self._speaker)

    def _play(self, speaker: Device | None, route: Route) -> None:
        self._path.set_speaker_gate(False)
        self._speaker, self._plays, self._reopen_at = speaker, False, time.monotonic() + REOPEN_S
        try:
            self._backend.play(speaker)
        except BackendError:
            if not route.call:
                raise
            self._speaker = None

    def _rewire(self, route: Route) -> None:
        found = self._routing.find(route)
        if found.microphone.index != self._microphone.index:
            raise RouteLostError(f"The microphone {found.microphone.label} came back. Reconnecting.")
        is_new = not self._route or self._route.speaker != route.speaker
        if self._route and is_new and route.speaker and not found.speaker and not route.server:
            raise RouteLostError("Changing device.")  # PortAudio sees a new one only when it starts
        if self._speaker and _index(found.speaker) != _index(self._speaker):
            self._play(None, route)
            return
        hears, plays = self._routing.attached()
        self._hears |= hears and self._path.blocks > 0
        if not self._hears:  # on PipeWire, an output that the microphone does not yet trigger holds up its device
            return
        self._path.set_gate(True)
        self._route = route
        if _index(found.call) != _index(self._call):
            self._backend.send(found.call)
            self._call = found.call
        if found.speaker and not self._speaker and (is_new or time.monotonic() > self._reopen_at):
            self._play(found.speaker, route)
        elif self._speaker and plays:
            self._path.set_speaker_gate(True)
            self._plays = True
        self.is_settled = self._plays or not found.speaker

    def tend(self, route: Route, has_changed: bool) -> Progress:
        """Raises RouteLostError when the microphone is lost, and BackendError if the streams never start."""
        if has_changed or route != self._route or not self.is_settled:
            self.is_settled = False
            self._rewire(route)
        progress = self._backend.tend()
        if not progress.has_microphone:
            self._routing.find(route)  # which says so if it was unplugged
            raise (RouteLostError if self._hears else BackendError)("The sound server closed the microphone's stream.")
        if not progress.has_speaker:
            self._play(None, route)
            self.is_settled = False
        is_wired = bool(self._call) if route.call else self._plays
        has_begun = self._has_flowed or (all(progress.callbacks) and not progress.is_linking)
        self.is_flowing = self._hears and is_wired and has_begun
        self._has_flowed |= self.is_flowing
        if self._has_flowed or self.lacks_call:
            self._open_by = time.monotonic() + OPENING_S
        elif time.monotonic() > self._open_by:
            raise BackendError(f"No sound passes from {self._microphone.label}. Plug it in again.")
        return progress
