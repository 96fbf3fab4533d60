"""A thread that watches the sound server for as long as rtvoice runs, whatever happens to the engines."""

import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from rtvoice.live.memory import Memory
from rtvoice.live.sound_system import notices, virtual_microphone
from rtvoice.live.sound_system.apps import names_of, raw_streams, streams_on
from rtvoice.live.sound_system.devices import Route, Tracker, devices_in
from rtvoice.live.sound_system.notices import Notice, QuietFilter
from rtvoice.live.sound_system.server import Changes, Scene, connect, look
from rtvoice.live.sound_system.virtual_microphone import SOURCE
from rtvoice.live.supervisor.callers import RECLAIM_S, CallerKeeper
from rtvoice.live.supervisor.defaults import DefaultKeeper
from rtvoice.live.supervisor.engines import Supervisor
from rtvoice.live.supervisor.mixer import Mixer

LOOK_S, IDLE_S = 0.25, 1.0
NEWS_S = 20.0  # how long a warning about something that is over stays
_FLAT_VOLUME = 0x80


@dataclass(frozen=True)
class View:
    apps: list[str] = field(default_factory=list)
    raw_apps: list[str] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)
    inputs: int | None = None
    """Changes whenever the list of microphones does."""


class Watch:
    """Its calls may wait for ever on a frozen server, so other threads only read its results and leave it wishes."""

    def __init__(self, route: Callable[[], Route], supervisor: Supervisor, memory: Memory) -> None:
        self._route, self._supervisor, self._memory = route, supervisor, memory
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._stopping = threading.Event()
        self._news: dict[str, tuple[Notice, float]] = {}
        self._unmutes: deque[None] = deque()
        self._changes: Changes | None = None
        self._inputs, self._outputs = Tracker(), Tracker()
        self._quiet = QuietFilter()
        self.view = View()
        self.mixer_mutes: deque[bool] = deque()
        """Each time that the user muted or unmuted rtvoice in the mixer."""

    def __enter__(self) -> None:
        self._thread.start()

    def __exit__(self, *_: object) -> None:
        self._stopping.set()
        self.wake()
        self._thread.join(2 * LOOK_S)

    def unmute(self) -> None:
        self._unmutes.append(None)
        self.wake()

    def wake(self) -> None:
        if self._changes:
            self._changes.wake()

    @property
    def route(self) -> Route:
        """With its devices as they were last seen, since one can come back under another name."""
        route = self._route()
        speaker = route.speaker and self._outputs.last_seen(route.speaker)
        return replace(route, microphone=self._inputs.last_seen(route.microphone), speaker=speaker)

    @property
    def notices(self) -> list[Notice]:
        now = time.monotonic()
        return self.view.notices + [notice for notice, until in self._news.values() if now < until]

    def _announce(self, kind: str, message: str, seconds: float = NEWS_S) -> None:
        self._news = self._news | {kind: (Notice(kind, message), time.monotonic() + seconds)}

    def _on_moved(self, names: list[str]) -> None:
        self._announce(
            "app-moved",
            f"The sound server took {' and '.join(names)} off the rtvoice microphone for a while."
            " Your uncorrected voice may have been heard, even if you were muted.",
        )

    def _on_mended(self, volume: float) -> None:
        self._announce("mended", f"rtvoice was turned down to {volume:.0%} in the mixer, and is back at 100%.")

    def _with_microphone(self, pulse: Any, scene: Scene) -> Scene:
        from pulsectl import PulseError

        if virtual_microphone.suits(scene.source(SOURCE), self._supervisor.backend) or self._stopping.is_set():
            return scene
        try:
            virtual_microphone.create(pulse, SOURCE, self._supervisor.backend)
        except (PulseError, OSError):
            self._announce("no-virtual-microphone", virtual_microphone.REFUSED, 8 * LOOK_S)
            self._stopping.wait(4 * LOOK_S)
        for _ in range(50):  # PipeWire lists it a moment later
            if (scene := look(pulse)).source(SOURCE):
                break
            time.sleep(0.005)
        return scene

    def _our_controls(self, scene: Scene, route: Route) -> list[Any]:
        streams = scene.streams_of(self._supervisor.engine_pid)
        if any(source.flags & _FLAT_VOLUME for source in scene.sources):  # a stream's volume is then its device's too
            streams.pop("microphone", None)
        controls = (scene.source(SOURCE) if route.call else None, streams.get("microphone"), streams.get("call"))
        return [control for control in controls if control]

    def _view(self, scene: Scene, route: Route) -> View:
        devices = devices_in(scene)
        microphone = self._inputs.find(route.microphone, devices.inputs)
        speaker = self._outputs.find(route.speaker, devices.outputs)
        found = list(notices.about_microphone(scene, microphone)) if microphone else []
        if speaker:
            found += notices.about_speaker(scene, speaker, scene.streams_of(self._supervisor.engine_pid).get("speaker"))
        if route.call:
            found += notices.about_apps(scene)
        found = self._quiet.lasting(found, time.monotonic())
        apps = names_of(streams_on(scene, scene.source(SOURCE))) if route.call else []
        return View(apps, names_of(raw_streams(scene)), found, hash(repr(devices.inputs)))

    def _follow(self, pulse: Any) -> None:
        from pulsectl import PulseIndexError, PulseOperationFailed

        self._changes = changes = Changes(pulse)
        mixer = Mixer(pulse, self.mixer_mutes.append, self._on_mended)
        defaults, callers = DefaultKeeper(pulse, self._memory), CallerKeeper(pulse, self._memory, self._on_moved)
        backend, busy_until = None, 0.0
        while True:
            is_busy = time.monotonic() < busy_until
            if backend != self._supervisor.backend or changes.wait(LOOK_S if is_busy else IDLE_S):
                busy_until = time.monotonic() + RECLAIM_S + 2 * LOOK_S  # by then the keepers' timers have run out
            elif not is_busy and not self._stopping.is_set():
                continue
            if self._stopping.is_set():
                return
            route, backend, unmutes = self._route(), self._supervisor.backend, len(self._unmutes)
            with suppress(PulseIndexError, PulseOperationFailed):  # something went meanwhile, which is a change
                scene = look(pulse)
                if route.call:
                    defaults.follow(scene)
                    callers.follow(scene := self._with_microphone(pulse, scene))
                mixer.follow(self._our_controls(scene, route), unmute=bool(unmutes))
                for _ in range(unmutes):
                    self._unmutes.pop()
                self.view = self._view(scene, route)

    def _run(self) -> None:
        while not self._stopping.is_set():
            # The engine reports a missing server, and pulsectl's errors have no common base.
            with suppress(Exception), connect() as pulse:
                self._follow(pulse)
            if not self._stopping.wait(LOOK_S / 2):
                self.view = View()
