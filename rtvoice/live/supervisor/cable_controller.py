"""Following the devices where there is no sound server: who listens to the cable, and what stands in the way."""

import logging
import threading
from collections.abc import Callable, Iterator
from dataclasses import replace

from rtvoice import system
from rtvoice.errors import DesktopError
from rtvoice.live.saved_state import SavedState
from rtvoice.live.sound_system.apps import apps_in
from rtvoice.live.sound_system.cables import is_cable, outlet_of
from rtvoice.live.sound_system.devices import Device, Devices, Route, automatic_microphone, direct_devices
from rtvoice.live.sound_system.notices import Notice, about_mute, about_raw_apps
from rtvoice.live.sound_system.server import printable
from rtvoice.live.supervisor.controller import Controller, ServerView
from rtvoice.live.supervisor.timers import Timers
from rtvoice.system.interfaces import Endpoint, Endpoints

# No event tells that an app has begun to record in a session that it already had.
ASLEEP_S, AWAKE_S = 0.25, 1.0

log = logging.getLogger(__name__)


def _notices(found: list[Endpoint], route: Route, outlet: str | None) -> Iterator[Notice]:
    if system.privacy and (block := system.privacy.microphone_block()):
        yield Notice("microphone-blocked", block)
    for each in found:
        label, role = printable(each.name), (each.is_input, each.name)
        if each.is_muted and role == (True, route.microphone.name):
            yield about_mute("microphone-muted", f"The microphone {label}")
        elif each.is_muted and route.speaker and role == (False, route.speaker.name):
            yield about_mute("speaker-muted", f"The output {label}")
        elif each.is_muted and route.call and role in ((True, outlet), (False, route.call.name)):
            yield about_mute("cable-muted", label)
        if route.call and each.is_default and not each.is_input and is_cable(each.name):
            yield Notice(
                "cable-default",
                f"The computer plays its sound into {label}. So you may hear nothing, and callers may hear that sound,"
                " even while you are muted. In the sound settings, choose your own speakers or headset as the output.",
            )
        if route.call and each.is_input and not is_cable(each.name) and (names := apps_in([each])):
            yield about_raw_apps(names, label, printable(outlet or "the cable"))


class CableController(Controller):
    """Where the system tells nothing, the call stays awake."""

    def __init__(self, route: Callable[[], Route], saved: SavedState) -> None:
        super().__init__(route, is_awake=True)
        self._saved, self._stale = saved, threading.Event()
        self._has_seen_us = False
        outlet = outlet_of(call.name, (d.name for d in direct_devices().inputs)) if (call := route().call) else None
        self.view = self._unknown = ServerView(knows_apps=False, call_microphone=outlet)

    def wake(self) -> None:
        self._stale.set()

    def _follow_listeners(self, inputs: list[Endpoint], outlet: str | None) -> ServerView:
        """The sessions are believed only once they have shown our own, since a wrong sleep would silence the user."""
        route, real = self.route, [each for each in inputs if not is_cable(each.name)]
        self._has_seen_us |= any(session.is_ours for each in real for session in each.sessions or ())
        cable = [each for each in inputs if each.name == outlet]
        knows = self._has_seen_us and all(each.sessions is not None for each in inputs)
        is_unheard = knows and bool(cable) and not any(each.sessions for each in cable)
        self.sleep.follow(bool(route.speaker) or not is_unheard, True, Timers())
        return ServerView(apps_in(cable), apps_in(real), knows_apps=knows, call_microphone=outlet)

    def look(self, found: list[Endpoint]) -> None:
        route, inputs = self.route, [each for each in found if each.is_input]
        outlet = outlet_of(route.call.name, (each.name for each in inputs)) if route.call else None
        devices = [Device(each.name, default=each.is_default, virtual=is_cable(each.name)) for each in inputs]
        microphone = next((device for device in devices if device.name == route.microphone.name), None)
        self.view = replace(
            self._follow_listeners(inputs, outlet),
            notices=list(_notices(found, route, outlet)),
            inputs=hash(repr(devices)),
            lacks_microphone=not microphone,
            new_default=automatic_microphone(Devices(devices, [], None), self._saved, microphone),
        )
        self.on_news()

    def _follow(self, endpoints: Endpoints) -> None:
        with endpoints.watching(self.wake):
            while not self._stopping.is_set():
                self._stale.clear()
                self.look(endpoints.survey())
                self._stale.wait(AWAKE_S if self.sleep.is_awake else ASLEEP_S)

    def _run(self) -> None:
        while system.endpoints and not self._stopping.is_set():
            try:
                self._follow(system.endpoints)
                return
            except DesktopError:
                log.warning("The sound devices cannot be followed", exc_info=True)
            except Exception:  # without this thread nobody would wake the call
                log.exception("Following the sound devices failed")
            self.view, self.sleep.is_awake = self._unknown, True
            self.on_news()
            self._stopping.wait(AWAKE_S)
