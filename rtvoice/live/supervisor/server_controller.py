"""The one place that acts on the sound server: a thread that looks whenever it changes, whatever the engines do."""

import logging
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace
from typing import Any

from rtvoice.errors import UserError
from rtvoice.live.protocol import WarningKind
from rtvoice.live.saved_state import SavedState
from rtvoice.live.sound_system import apps, notices, virtual_microphone
from rtvoice.live.sound_system.devices import Device, Devices, DeviceTracker, Route, automatic_microphone, devices_in
from rtvoice.live.sound_system.manual_links import ManualLinks, find_manual_links
from rtvoice.live.sound_system.notices import QUIET_S, LowVolumeDebouncer, Notice
from rtvoice.live.sound_system.server import (
    NoServerError,
    ServerEvents,
    Snapshot,
    connect,
    server_errors,
    take_snapshot,
)
from rtvoice.live.sound_system.virtual_microphone import SOURCE
from rtvoice.live.supervisor.callers import CallerPolicy
from rtvoice.live.supervisor.controller import Controller, ServerView
from rtvoice.live.supervisor.defaults import DefaultPolicy
from rtvoice.live.supervisor.engines import Supervisor
from rtvoice.live.supervisor.far_end_output import FarEndOutput
from rtvoice.live.supervisor.headset import HeadsetPolicy, give_back_headset
from rtvoice.live.supervisor.loops import LoopPolicy, microphones_input_streams
from rtvoice.live.supervisor.mixer import Mixer
from rtvoice.live.supervisor.mute import Mute
from rtvoice.live.supervisor.sleep import LINGER_S
from rtvoice.live.supervisor.timers import Timers
from rtvoice.phone.rule import MARK, Rule, rule_in

RECONNECT_S, REFUSED_S, RULE_S = 0.125, 1.0, 1.0
NEWS_S = 20.0  # how long a warning about something that is over stays
_FLAT_VOLUME = 0x80

log = logging.getLogger(__name__)


class ServerController(Controller):
    """Its calls may wait for ever on a frozen server, so other threads only read its results and leave it requests."""

    def __init__(self, route: Callable[[], Route], supervisor: Supervisor, saved: SavedState, mute: Mute) -> None:
        super().__init__(route, is_awake=not (route().call and route().microphone.is_bluetooth))
        self._supervisor, self._saved, self._mute = supervisor, saved, mute
        self._news: dict[str, tuple[Notice, float]] = {}
        self._default_requests: deque[tuple[bool, Future[None]]] = deque()
        self._changes: ServerEvents | None = None
        self._timers, self._quiet = Timers(), LowVolumeDebouncer()
        self._inputs, self._outputs = DeviceTracker(), DeviceTracker()
        self._logged: dict[str, str] = {}
        self._was_microphone_there = self._server_took_microphone = False

    def wake(self) -> None:
        if self._changes:
            self._changes.wake()

    def choose_default(self, on: bool) -> Future[None]:
        self._default_requests.append((on, done := Future[None]()))
        done.set_running_or_notify_cancel()
        self.wake()
        return done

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

    def _announce(self, kind: WarningKind, message: str, seconds: float = NEWS_S) -> None:
        self._news = self._news | {kind: (Notice(kind, message), time.monotonic() + seconds)}

    def _on_moved(self, names: list[str], by_default: bool) -> None:
        who = " and ".join(names)
        if by_default or self._server_took_microphone:
            cause = f"The sound server took {who} off the rtvoice microphone for a while."
        else:
            cause = f"While rtvoice was off or starting again, {who} had another microphone."
        self._announce("app-moved", f"{cause} Your uncorrected voice may have been heard, even if you were muted.")

    def _on_default_kept(self) -> None:
        self._announce(
            "default-kept",
            "Another microphone became the default, but apps go on hearing rtvoice."
            ' To end that, switch off "Use rtvoice in all apps" in its panel.',
        )

    def _on_mended(self, volume: float) -> None:
        self._announce("mended", f"rtvoice was turned down to {volume:.0%} in the mixer, and is back at 100%.")

    def _with_microphone(self, pulse: Any, snapshot: Snapshot) -> Snapshot:
        from pulsectl import PulseError

        if virtual_microphone.suits(ours := snapshot.source(SOURCE), self._supervisor.backend):
            self._was_microphone_there = True
            return snapshot
        if self._stopping.is_set():
            return snapshot
        if self._was_microphone_there:  # otherwise we are still making it
            self._was_microphone_there, self._server_took_microphone = False, not ours
        try:
            virtual_microphone.create(pulse, SOURCE, self._supervisor.backend)
        except (PulseError, OSError):
            log.warning("The virtual microphone cannot be made", exc_info=True)
            self._announce("no-virtual-microphone", virtual_microphone.REFUSED, 2 * REFUSED_S)
            self._stopping.wait(REFUSED_S)
            self._timers.after(0)
        for _ in range(50):  # PipeWire lists it a moment later
            if (snapshot := take_snapshot(pulse)).source(SOURCE):
                break
            time.sleep(0.005)
        return snapshot

    def _our_streams(self, snapshot: Snapshot) -> list[Any]:
        streams = snapshot.streams_of(self._supervisor.engine_pid)
        if any(source.flags & _FLAT_VOLUME for source in snapshot.sources):
            streams.pop("microphone", None)  # its volume is then its device's too
        return [streams[role] for role in ("microphone", "call") if role in streams]

    def _follow_listeners(self, snapshot: Snapshot, microphone: Device | None, has_monitor: bool) -> Snapshot:
        """Returns the snapshot with any links made by hand. Finding those is slow, so it is done only when in doubt."""
        ours, links = snapshot.source(SOURCE), ManualLinks()
        # A first start shows that the voice can flow, but not at the cost of interrupting a headset's music.
        is_proving = not self._supervisor.has_flowed and not self._route().microphone.is_bluetooth
        is_needed = has_monitor or is_proving or apps.has_listener(snapshot)
        if apps.has_unexplained_app(snapshot) or (not is_needed and ours and ours.state == "running"):
            snapshot = replace(snapshot, linked_by_hand=(links := find_manual_links(snapshot)).sources)
        if links.has_listener and not self._timers.is_set:  # no event will tell when it goes
            self._timers.after(LINGER_S)
        is_needed = is_needed or links.has_listener or apps.has_listener(snapshot)
        self.sleep.follow(is_needed, not (microphone and microphone.is_dormant), self._timers)
        return snapshot

    def _serve_default_requests(self, snapshot: Snapshot) -> None:
        while self._default_requests:
            on, done = self._default_requests.popleft()
            try:
                if not (on or self._mute.on):  # while muted they stay until their calls end, or they would be heard
                    self._callers.release_followers(snapshot)
                self._defaults.choose(snapshot, on)
                done.set_result(None)
            except UserError as error:
                done.set_exception(error)

    def _log_change(self, topic: str, text: str) -> None:
        if text != self._logged.get(topic):
            self._logged[topic] = text
            log.info("%s: %s", topic, text)

    def _log_devices(self, devices: Devices) -> None:
        self._log_change("Sound server", str(devices.server))
        for topic, found in (("Inputs", devices.inputs), ("Outputs", devices.outputs)):
            labels = (
                device.label + " (default)" * device.default
                for device in found
                if device.default or not device.monitor_of
            )
            self._log_change(topic, ", ".join(labels) or "none")

    def _follow_phones(self, pulse: Any, snapshot: Snapshot, microphone: Device | None) -> tuple[Rule, str | None]:
        if not (wishes := self.phone_wishes).is_on:
            return Rule.UNKNOWN, None
        if (rule := rule_in(pulse)) in (Rule.UNKNOWN, Rule.UNREAD) and not self._timers.is_set:
            self._timers.after(RULE_S)  # no event need tell that WirePlumber has started
        return rule, self._far_end.follow(snapshot, wishes.output, microphone, wishes.is_headless)

    def _act(self, pulse: Any) -> None:
        """What a voice waits for comes first."""
        route, snapshot = self._route(), take_snapshot(pulse)
        self._mixer.follow(snapshot.source(SOURCE) if route.call else None, self._our_streams(snapshot))
        self._log_devices(devices := devices_in(snapshot))
        microphone = self._inputs.find(route.microphone, devices.inputs)
        speaker = self._outputs.find(route.speaker, devices.outputs)
        self.on_news()
        found = self._loops.follow(snapshot, microphone)
        if route.call:
            self._serve_default_requests(snapshot)
            self._defaults.follow(snapshot)
            snapshot = self._follow_listeners(self._with_microphone(pulse, snapshot), microphone, bool(speaker))
            self.on_news()
            ruled = [stream for stream in snapshot.recordings if MARK in stream.proplist]  # nothing can move these
            self._callers.follow(snapshot, exempt=ruled + microphones_input_streams(snapshot, microphone))
            found += notices.about_apps(snapshot)
        found += self._headset.follow(snapshot, microphone, self.sleep.is_awake, not self._supervisor.is_asleep)
        if microphone:
            found += notices.about_microphone(snapshot, microphone)
        if speaker:
            found += notices.about_speaker(
                snapshot, speaker, snapshot.streams_of(self._supervisor.engine_pid).get("speaker")
            )
        if len(lasting := self._quiet.lasting(found, time.monotonic())) < len(found):
            self._timers.after(QUIET_S)
        callers, raw = (
            apps.names_of(apps.callers(snapshot) if route.call else []),
            apps.names_of(apps.raw_streams(snapshot)),
        )
        new_default = automatic_microphone(devices, self._saved, microphone)
        phones = self._follow_phones(pulse, snapshot, microphone)
        self.view = ServerView(callers, raw, lasting, hash(repr(devices.inputs)), not microphone, new_default, *phones)
        self.on_news()

    def _follow(self, pulse: Any) -> None:
        from pulsectl import PulseIndexError, PulseOperationFailed

        self._changes = changes = ServerEvents(pulse)
        saved, timers = self._saved, self._timers
        self._mixer, self._loops = Mixer(pulse, self._mute, timers, self._on_mended), LoopPolicy(pulse, timers)
        self._defaults = DefaultPolicy(pulse, saved, timers, self._on_default_kept)
        self._headset, self._far_end = HeadsetPolicy(pulse, saved, timers), FarEndOutput(pulse)
        self._callers = CallerPolicy(pulse, saved, timers, self._on_moved)
        is_stale = True
        while not self._stopping.is_set():
            if timers.take_due() or is_stale:
                try:
                    self._act(pulse)
                except (PulseIndexError, PulseOperationFailed):  # something went meanwhile
                    log.debug("The server changed while it was acted on", exc_info=True)
                    timers.after(RECONNECT_S)
            if is_stale := changes.wait(timers.wait_s):
                timers.set_rechecks()
        if not self._route().call:  # for a call the janitor does it
            give_back_headset(pulse, take_snapshot(pulse), saved)

    def _run(self) -> None:
        while not self._stopping.is_set():
            try:
                with connect() as pulse:
                    self._follow(pulse)
            except NoServerError:  # the engine tells the user
                self._log_change("Sound server", "none")
            except server_errors():
                log.warning("The connection to the sound server failed", exc_info=True)
            except Exception:  # without this thread nobody would keep the mute or wake the call
                log.exception("Following the sound server failed")
            if not self._stopping.wait(RECONNECT_S):
                self.view, self.sleep.is_awake = ServerView(), True  # not knowing who listens must not silence them
