"""One run of `live` or `call`: what the user has asked for, and the commands that change it."""

import asyncio
import logging
import math
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal, assert_never

from rtvoice.build import build_id
from rtvoice.errors import UserError
from rtvoice.files.profiles import OF_THE_COMPUTER, existing_profile
from rtvoice.files.settings_file import load_settings, save_settings
from rtvoice.files.state_file import StateFile
from rtvoice.live.microphone_gains import bind_gain, gain_for
from rtvoice.live.protocol import Command, EngineSetup, Mode, Reply, SetSwitch
from rtvoice.live.saved_state import SAVED_STATE, SavedState
from rtvoice.live.sound_system.devices import Device, Route, choose_route, with_microphone, with_speaker
from rtvoice.live.sound_system.server import PATIENCE_S, FrozenServerError
from rtvoice.live.supervisor.cable_controller import CableController
from rtvoice.live.supervisor.controller import PhoneWishes
from rtvoice.live.supervisor.engines import Supervisor
from rtvoice.live.supervisor.mute import Mute
from rtvoice.live.supervisor.phones import PhonePolicy, Readiness
from rtvoice.live.supervisor.server_controller import ServerController
from rtvoice.live.supervisor.status import detailed_status_of, status_of
from rtvoice.settings import Settings, changed

DISK_S = 0.25  # how long the answer to a mute waits for it to be stored

log = logging.getLogger(__name__)


class Session:
    def __init__(
        self,
        mode: Mode,
        config: Path | None,
        flags: Mapping[str, Any],
        listen: bool,
        muted: bool,
        preferences: StateFile[Any],
        is_headless: bool = False,
    ) -> None:
        self.mode, self.config, self._flags = mode, config, flags
        settings = load_settings(config, flags)
        self.saved = SavedState.load()
        self.saved.writes_in_background = True  # the mute must never wait for a disk
        self.route = choose_route(settings.input, settings.output, call=mode == "call", listen=listen)
        self._saved_gain_db = self._gain_in(settings, flags)
        self.settings = self._with_own_gain(settings, self.route.microphone)
        self.mute = Mute(mode, muted, self.saved, [SAVED_STATE, preferences])
        if is_headless:
            self.mute.begin_unmuted()
        self.is_headless, self.bypass, self.build = is_headless, False, build_id()
        self._following: asyncio.Task[None] | None = None
        self._ordered: object = None
        self._told_controller: object = None
        self.is_stopping = False
        self._changing = asyncio.Lock()
        self.supervisor = Supervisor(self._orders, self.route.server)
        self.controller = (
            ServerController(lambda: self.route, self.supervisor, self.saved, self.mute)
            if self.route.server
            else CableController(lambda: self.route, self.saved)
        )
        self.phones = PhonePolicy(self.supervisor.news.set)

    @property
    def is_muted(self) -> bool:
        return self.mute.on and self.supervisor.is_silent

    def _orders(self) -> EngineSetup:
        self._ordered = mute, awake = self.mute.on, self.controller.sleep.is_awake
        route, settings = self.controller.route.to_json(), self.settings.model_dump()
        return {"route": route, "settings": settings, "bypass": self.bypass, "mute": mute, "awake": awake}

    def attach(self, loop: asyncio.AbstractEventLoop) -> None:
        """From now on, what the controller decides is passed on at once."""
        told: list[object] = [None]

        def on_news() -> None:
            if told != (news := [(self.mute.on, self.controller.sleep.is_awake, self.controller.view)]):
                told[:] = news
                with suppress(RuntimeError):  # the loop has ended
                    loop.call_soon_threadsafe(self.supervisor.news.set)

        self.controller.on_news = on_news

    def pass_on(self) -> None:
        """Tell the engine what the controller has decided, and the controller what has become of the engine."""
        supervisor = self.supervisor
        if (microphone := self._new_default()) and not (self._following and not self._following.done()):
            self._following = asyncio.create_task(self._follow_default(microphone))
        if self._ordered != (self.mute.on, self.controller.sleep.is_awake):
            supervisor.send_orders()
        if self._told_controller != (engine := (supervisor.backend, supervisor.has_flowed, supervisor.is_asleep)):
            self._told_controller = engine
            self.controller.wake()
        self._pass_on_to_phones()

    def _pass_on_to_phones(self) -> None:
        controller, view = self.controller, self.controller.view
        wishes = PhoneWishes(self.phones.is_on, self.is_headless, self.settings.output)
        if wishes != controller.phone_wishes:
            controller.phone_wishes = wishes
            controller.wake()
        is_kept_muted = self.mute.on and bool(view.apps)  # the handset's own microphone would not be
        can_talk = self.mode == "call" and (is_kept_muted or not view.lacks_microphone)
        uses_radio = controller.route.microphone.is_bluetooth and bool(view.apps)
        self.phones.follow(Readiness(view.phone_rule, can_talk, not uses_radio))

    def _route_for(self, new: Settings, named: Mapping[str, Any]) -> Route:
        """A device that is `named` is looked for afresh, even if the setting stays the same."""
        route = self.route
        if new.input != self.settings.input or "input" in named:
            route = with_microphone(route, new.input)
        if route.speaker and (new.output != self.settings.output or "output" in named):
            route = with_speaker(route, new.output)
        return route

    def _gain_in(self, settings: Settings, unsaved: Mapping[str, Any]) -> float | None:
        """The settings file's gain, if that is the one in force. Only that one may belong to a microphone."""
        return None if "gain_db" in unsaved or self.mode == "live" else settings.gain_db

    def _with_own_gain(self, settings: Settings, microphone: Device) -> Settings:
        if self._saved_gain_db is None:
            return settings
        return settings.model_copy(update={"gain_db": gain_for(microphone.label, self.config, self._saved_gain_db)})

    def _is_another(self, microphone: Device) -> bool:
        return microphone.name not in (self.route.microphone.name, self.controller.route.microphone.name)

    async def _adopt(self, settings: Settings, route: Route) -> None:
        is_moved = self._is_another(route.microphone)
        self.settings, self.route = settings, route
        self.controller.wake()
        if is_moved:
            self.supervisor.restart("Changing device.")
        await self.supervisor.update()

    def _new_default(self) -> Device | None:
        microphone = None if self.settings.input else self.controller.view.new_default
        return microphone if microphone and self._is_another(microphone) else None

    async def _follow_default(self, microphone: Device) -> None:
        async with self._changing:
            if not self._new_default():
                return
            log.info("Following the default microphone to %s", microphone.label)
            settings, gain_db = self.settings, self._saved_gain_db
            try:
                if gain_db is not None:  # nobody has asked for this change, so it must not bring a blast
                    await asyncio.to_thread(bind_gain, self.route.microphone.label, self.config, gain_db)
                settings = self._with_own_gain(settings, microphone)
            except UserError:
                log.warning("The gain cannot be remembered", exc_info=True)
                settings = settings.model_copy(update={"gain_db": min(settings.gain_db, 0.0)})
            await self._adopt(settings, replace(self.route, microphone=microphone))
        self.supervisor.news.set()  # the default may have changed again

    async def change(self, changes: Mapping[str, Any], save: bool = False) -> Path | None:
        """Everything is checked, and saved, before anything changes."""
        async with self._changing:
            settings = changed(self.settings, changes)
            route = await asyncio.to_thread(self._route_for, settings, changes)
            saved = await asyncio.to_thread(save_settings, self.config, changes) if save else None
            self._flags = {key: value for key, value in self._flags.items() if not (save and key in changes)}
            if "gain_db" in changes:
                self._saved_gain_db = self._gain_in(settings, {} if save else changes)
            elif self._is_another(route.microphone):
                settings = self._with_own_gain(settings, route.microphone)
            await self._adopt(settings, route)
            return saved

    async def reload(self) -> None:
        async with self._changing:
            settings = load_settings(self.config, self._flags)
            route = await asyncio.to_thread(self._route_for, settings, {})
            self._saved_gain_db = self._gain_in(settings, self._flags)
            await self._adopt(self._with_own_gain(settings, route.microphone), route)

    async def _take_profile(self, name: str) -> None:
        """The microphone and the gain stay as they are."""
        async with self._changing:
            config = existing_profile(name) if name else None
            settings = load_settings(config, self.settings.model_dump(include=set(OF_THE_COMPUTER)))
            self.config, self._flags = config, {key: self._flags[key] for key in OF_THE_COMPUTER if key in self._flags}
            await self._adopt(settings, self.route)

    async def monitor(self, on: bool | None) -> None:
        if not self.route.call:
            raise UserError("`live` always plays the voice. Hearing yourself can be switched only in a call.")
        async with self._changing:
            route = self.route
            if on is False or (on is None and route.speaker):
                route = replace(route, speaker=None)
            elif not route.speaker:
                route = await asyncio.to_thread(with_speaker, route, self.settings.output)
            await self._adopt(self.settings, route)

    def set_mute(self, on: bool | None) -> None:
        self.mute.command(on)
        self.supervisor.send_orders()
        self.supervisor.news.set()
        self.controller.wake()

    async def switch(self, name: Literal["mute", "bypass"], on: bool | None = None) -> None:
        if name == "mute":
            self.set_mute(on)
        else:
            self.bypass = not self.bypass if on is None else on
        self.supervisor.news.set()
        if name == "bypass" or not self.mute.on:
            await self.supervisor.update()
        else:
            await self.supervisor.await_silence()
            await asyncio.to_thread(self.saved.await_disk, DISK_S)

    def stop(self) -> None:
        self.is_stopping = True
        self.supervisor.news.set()

    async def _choose_default(self, on: bool) -> None:
        if not (self.route.call and isinstance(self.controller, ServerController)):
            raise UserError("rtvoice is not set up for calls. Press Use for calls first.")
        try:
            await asyncio.wait_for(asyncio.wrap_future(self.controller.choose_default(on)), PATIENCE_S)
        except TimeoutError:
            raise FrozenServerError from None
        await asyncio.to_thread(self.saved.await_disk, PATIENCE_S)  # the panel reads its switch from there

    def _note_panel(self) -> None:
        self.controller.sleep.note_panel()
        if not self.controller.sleep.is_awake:
            self.controller.wake()

    async def _obey_switch(self, command: SetSwitch) -> None:
        name, on = command["command"], command["on"]
        if name == "monitor":
            await self.monitor(on)
        elif name == "bypass" or command.get("expires", math.inf) >= time.time():
            await self.switch(name, on)
        elif on is not False:  # it waited through a suspension, and its sender has given up: never unmute
            await self.switch("mute", True)

    async def handle(self, command: Command) -> Reply:
        match command["command"]:
            case "status":
                if command.get("in_view"):
                    self._note_panel()
                await self.supervisor.refresh_levels()
                if command.get("settings"):
                    return detailed_status_of(self)
            case "set":
                saved = await self.change(command["changes"], command["save"])
                return {"saved": str(saved) if saved else None}
            case "mute" | "bypass" | "monitor":
                await self._obey_switch(command)
            case "default":
                await self._choose_default(command["on"])
            case "phone":
                self.phones.read_switch()
                self.supervisor.news.set()
            case "profile":
                await self._take_profile(command["name"])
            case "stop":
                self.stop()
            case _:
                assert_never(command)
        return status_of(self)
