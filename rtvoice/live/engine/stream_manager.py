"""Keeping a back end's streams on the route's devices while those come and go, and while the call sleeps and wakes."""

import logging
import time

from rtvoice.errors import BackendError, UserError
from rtvoice.live.audio.voice_path import VoicePath
from rtvoice.live.backends import Backend, Progress
from rtvoice.live.engine.routing import RouteLostError, Routing
from rtvoice.live.sound_system.devices import Device, Route

SLOW_S, OPENING_S = 0.5, 6.0
LONGEST_TICK_S = 0.2  # a longer gap is a suspension or a frozen server, and no fault of the back end
REOPEN_S = 1.0
FLUSH_S = 0.1  # of silence, so that the chain holds nothing of this call for the next

log = logging.getLogger(__name__)


def _index(device: Device | None) -> int | None:
    return device.index if device else None


class StreamManager:
    """Outputs change in place, so a call goes on meanwhile. Losing a microphone that is open takes a new engine."""

    def __init__(self, backend: Backend, path: VoicePath, routing: Routing) -> None:
        self._backend, self._path, self._routing = backend, path, routing
        self._route: Route | None = None
        self._channels: int | None = None
        self._unlooped_at = 0.0
        self._begin(None)

    def _begin(self, microphone: Device | None) -> None:
        self._microphone = microphone
        self._call: Device | None = None
        self._speaker: Device | None = None
        self._wanted_speaker: Device | None = None
        self._far_end: Device | None = None
        self._overhears = False
        self._opening_s, self._tended_at, self._reopen_at = 0.0, time.monotonic(), 0.0
        self._first_block = self._path.blocks
        self._hears = self._plays = self._has_flowed = self._is_linking = self.is_flowing = False

    @property
    def is_open(self) -> bool:
        return self._microphone is not None

    @property
    def lacks_call(self) -> bool:
        return bool(self._hears and self._route and self._route.call and not self._call)

    @property
    def lacks_speaker(self) -> bool:
        return bool(self._route and self._route.speaker and not self._speaker)

    @property
    def _awaits_speaker(self) -> bool:
        return bool(self._wanted_speaker and not self._plays)

    @property
    def is_changing(self) -> bool:
        """Whether it wants to be tended again soon."""
        is_opening = self._awaits_speaker and bool(self._speaker) and time.monotonic() < self._reopen_at
        is_looped = self._routing.is_looped and time.monotonic() < self._unlooped_at + REOPEN_S
        return self.is_open and (
            is_opening or is_looped or self._is_linking or not (self.is_flowing or self.lacks_call)
        )

    @property
    def is_slow_to_open(self) -> bool:
        return self._opening_s > SLOW_S and not self._has_flowed

    def _open(self, microphone: Device) -> None:
        if self._channels not in (None, microphone.channels):  # what was learnt of the channels no longer holds
            raise UserError(f"The microphone {microphone.label} has changed. Reconnecting.")
        self._channels = microphone.channels
        self._begin(microphone)
        log.debug("Opening %s, with %d channels", microphone.name, microphone.channels)
        self._backend.listen(microphone)

    def close(self) -> None:
        """Let go of the microphone. The path keeps what it has learnt."""
        if self.is_open:
            self._path.set_gate(False)
            time.sleep(FLUSH_S)
            self._play(None)
            self._overhear(None)
            self._backend.send(None)
            self._backend.listen(None)
            self._begin(None)

    def _play(self, speaker: Device | None) -> None:
        self._path.set_speaker_gate(False)
        self._speaker, self._plays = speaker, False
        if speaker:
            self._reopen_at = time.monotonic() + REOPEN_S
        try:
            self._backend.play(speaker)
        except BackendError:
            if not (self._route and self._route.call):
                raise
            log.warning("The monitor cannot be opened, and the call goes on without it", exc_info=True)
            self._speaker = None

    def _overhear(self, monitor: Device | None) -> None:
        self._path.set_far_end_gate(False)
        self._far_end, self._overhears = monitor, False
        try:
            self._backend.overhear(monitor)
        except BackendError:
            log.warning("The output cannot be listened to, so its echo is left to the call app", exc_info=True)

    def _follow_far_end(self) -> None:
        """Any other sound in its place, and above all the microphone's own, would be cancelled from the voice."""
        monitor, is_attached = self._routing.far_end(self._far_end)
        if _index(monitor) != _index(self._far_end):
            self._overhear(monitor)
        else:
            self._path.set_far_end_gate(is_attached)
            self._overhears = is_attached

    def _rewire(self, route: Route, is_awake: bool) -> None:
        before, self._route = self._route, route
        found = self._routing.find(route)
        if self._microphone and found.microphone.index != self._microphone.index:
            if not found.microphone.is_bluetooth:
                raise RouteLostError(f"The microphone {found.microphone.label} came back. Reconnecting.")
            self.close()  # each profile has a source of its own, or none
        if not route.server and before and route.speaker not in (None, before.speaker) and not found.speaker:
            raise RouteLostError("Changing device.")  # PortAudio sees a new one only when it starts
        if is_awake and not self.is_open and not found.microphone.is_dormant:
            self._open(found.microphone)
        if self.is_open:
            self._connect(found)

    def _connect(self, found: Route) -> None:
        if _index(found.speaker) != _index(self._wanted_speaker):
            self._play(None)
            self._reopen_at = 0.0
        self._wanted_speaker = found.speaker
        hears, plays = self._routing.attached(self._plays)
        self._hears |= hears and self._path.blocks > self._first_block
        if not self._hears:  # on PipeWire, an output that the microphone does not yet trigger holds up its device
            return
        self._path.set_gate(not self._routing.is_looped)
        if _index(found.call) != _index(self._call):
            try:
                self._backend.send(found.call)
            except FileNotFoundError as error:  # its pipe
                raise RouteLostError("The rtvoice microphone is gone. It will be made again.") from error
            self._call = found.call
        if self._call:
            self._follow_far_end()
        if found.speaker and not self._speaker and time.monotonic() > self._reopen_at:
            self._play(found.speaker)
        elif self._speaker and plays:
            self._path.set_speaker_gate(True)
            self._plays = True

    def tend(self, route: Route, is_awake: bool, has_changed: bool) -> Progress | None:
        """None while no microphone is open.

        Raises RouteLostError when a device is missing, and BackendError if the streams never start.
        """
        if not is_awake:
            self.close()
        if not self._routing.is_looped:
            self._unlooped_at = time.monotonic()
        is_unsettled = not self._hears or self._awaits_speaker or self._routing.is_looped
        is_unsettled |= bool(self._far_end) and not self._overhears
        if has_changed or route != self._route or (is_awake and is_unsettled):
            self._rewire(route, is_awake)
        if not self.is_open:
            return None
        progress = self._backend.tend()
        if not progress.has_microphone:
            lost = self._microphone
            self._rewire(route, is_awake)  # which says so if it was unplugged
            if self._microphone is not lost:
                return self.tend(route, is_awake, False)
            raise (RouteLostError if self._hears else BackendError)("The sound server closed the microphone's stream.")
        if not progress.has_speaker:
            self._play(None)
        if not progress.has_far_end:
            self._overhear(None)
        self._is_linking = progress.is_linking
        has_begun = self._has_flowed or (all(progress.callbacks) and not progress.is_linking)
        self.is_flowing = self._hears and has_begun and (bool(self._call) if route.call else self._plays)
        self._has_flowed |= self.is_flowing
        self._check_opening(route)
        return progress

    def _check_opening(self, route: Route) -> None:
        before, self._tended_at = self._tended_at, time.monotonic()
        if not self._has_flowed and not self.lacks_call:
            self._opening_s += min(self._tended_at - before, LONGEST_TICK_S)
        if self._opening_s > OPENING_S:
            raise BackendError(f"No sound passes from {route.microphone.label}. Plug it in again.")
