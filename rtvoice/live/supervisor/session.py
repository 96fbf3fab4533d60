"""One run of `live` or `call`: what the user has asked for, and the commands that change it."""

import asyncio
import os
import time
from collections.abc import Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from rtvoice.errors import UserError
from rtvoice.files.settings_file import load_settings, save_settings
from rtvoice.live.memory import Memory, memory_path
from rtvoice.live.sound_system.devices import Route, choose_route, with_microphone, with_speaker
from rtvoice.live.sound_system.notices import RINGING_ROOM, Notice
from rtvoice.live.supervisor.engines import Supervisor
from rtvoice.live.supervisor.watch import Watch
from rtvoice.settings import Settings, changed


class Session:
    def __init__(self, mode: str, config: Path | None, flags: Mapping[str, Any], listen: bool, muted: bool) -> None:
        self._mode, self._config, self._flags = mode, config, flags
        self.settings = load_settings(config, flags)
        self.route = choose_route(self.settings.input, self.settings.output, call=mode == "call", listen=listen)
        self.memory = Memory.load()
        self.returns_muted = self.memory.muted
        self.switches = {"bypass": False, "mute": muted or self.memory.muted}
        self.memory.update(muted=self.switches["mute"])
        self._mixer_has_muted = False
        self.is_stopping = False
        self._changing = asyncio.Lock()
        self.supervisor = Supervisor(self._orders, self.route.server)
        self.watch = Watch(lambda: self.route, self.supervisor, self.memory)

    def _orders(self) -> dict[str, Any]:
        return {"route": asdict(self.watch.route), "settings": self.settings.model_dump()} | self.switches

    def _notices(self) -> list[Notice]:
        found, supervisor = self.watch.notices, self.supervisor
        if self._mixer_has_muted:
            found.append(Notice("mixer-mute", "rtvoice was muted in the sound settings. Unmute it there or here."))
        if self.route.call and self.route.speaker and supervisor.report.get("lacks_speaker"):
            found.append(Notice("monitor-gone", f"{self.route.speaker.label} is gone or busy. The call goes on."))
        if supervisor.report.get("room_rings"):
            found.append(RINGING_ROOM)
        if refusals := supervisor.refusals:
            reasons = " ".join(dict.fromkeys(refusals.values()))
            found.append(Notice("fallback", f"Using {supervisor.backend}, which adds delay. {reasons}"))
        if self.switches["mute"] and not self.memory.is_kept:
            where = memory_path().parent
            found.append(Notice("not-remembered", f"A crash would end the mute, since {where} cannot be written."))
        return found

    def status(self) -> dict[str, Any]:
        """The public JSON of `rtvoice status`."""
        report, route, notices = self.supervisor.report, self.watch.route, self._notices()
        devices = {"input": route.microphone, "output": route.call or route.speaker}
        devices["monitor"] = route.speaker if route.call else None
        return {
            "state": report["state"],
            "detail": " ".join(filter(None, [report["detail"], *(notice.message for notice in notices)])),
            "mode": self._mode,
            "pid": os.getpid(),
            "backend": self.supervisor.backend,
            **{name: device and device.name for name, device in devices.items()},
            **{f"{name}_description": device and device.label for name, device in devices.items()},
            "method": self.settings.method,
            "strength": self.settings.strength,
            "projection": self.settings.restore.projection,
            "denoise": self.settings.restore.denoise,
            "gain_db": self.settings.gain_db,
            **self.switches,
            **{name: report.get(name) for name in ("input_level_db", "output_level_db", "delay_ms", "load")},
            "dropouts": self.supervisor.dropouts,
            "restarts": self.supervisor.restarts,
            "apps": self.watch.view.apps,
            "raw_apps": self.watch.view.raw_apps,
            "warnings": [vars(notice) for notice in notices],
        }

    def _for_panel(self) -> dict[str, Any]:
        return {"settings": self.settings.model_dump(), "inputs": self.watch.view.inputs}

    def _route_for(self, new: Settings, named: Mapping[str, Any]) -> Route:
        """A device that is `named` is looked for afresh, even if the setting stays the same."""
        route = self.route
        if new.input != self.settings.input or "input" in named:
            route = with_microphone(route, new.input)
        if route.speaker and (new.output != self.settings.output or "output" in named):
            route = with_speaker(route, new.output)
        return route

    async def _adopt(self, settings: Settings, route: Route) -> None:
        is_moved = route.microphone.name != self.watch.route.microphone.name
        self.settings, self.route = settings, route
        self.watch.wake()
        if is_moved:
            self.supervisor.restart("Changing device.")
        await self.supervisor.update()

    async def change(self, changes: Mapping[str, Any], save: bool = False) -> Path | None:
        """Everything is checked, and saved, before anything changes."""
        async with self._changing:
            settings = changed(self.settings, changes)
            route = await asyncio.to_thread(self._route_for, settings, changes)
            saved = save_settings(self._config, changes) if save else None
            self._flags = {key: value for key, value in self._flags.items() if not (save and key in changes)}
            await self._adopt(settings, route)
            return saved

    async def reload(self) -> None:
        async with self._changing:
            settings = load_settings(self._config, self._flags)
            await self._adopt(settings, await asyncio.to_thread(self._route_for, settings, {}))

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

    async def switch(self, name: str, on: bool | None = None) -> None:
        self.switches[name] = on = not self.switches[name] if on is None else on
        if name == "mute":
            self._mixer_has_muted = False
            self.memory.update(muted=on)
            if not on:
                self.watch.unmute()
        self.supervisor.news.set()
        await self.supervisor.update()

    def stop(self) -> None:
        self.is_stopping = True
        self.supervisor.news.set()

    async def follow_mixer(self) -> None:
        """A mute in the mixer becomes our own, so that it shows, and survives what our own survives."""
        while self.watch.mixer_mutes:
            on = self.watch.mixer_mutes.popleft()
            if on != self.switches["mute"] and (on or self._mixer_has_muted):
                await self.switch("mute", on)
                self._mixer_has_muted = on

    async def handle(self, message: dict[str, Any]) -> dict[str, Any]:
        await self.follow_mixer()
        match message:
            case {"command": "status"}:
                await self.supervisor.refresh_levels()
                return self.status() | (self._for_panel() if message.get("settings") else {})
            case {"command": "set", "changes": dict(changes), "save": bool(save)}:
                saved = await self.change(changes, save)
                return {"saved": saved and str(saved)}
            case {"command": "mute", "on": bool() | None as on, "expires": float(expires)} if expires < time.time():
                if on is not False:  # it waited through a suspension, and its sender has given up: never unmute
                    await self.switch("mute", True)
            case {"command": "bypass" | "mute" as name, "on": bool() | None as on}:
                await self.switch(name, on)
            case {"command": "monitor", "on": bool() | None as on}:
                await self.monitor(on)
            case {"command": "stop"}:
                self.stop()
            case _:
                raise ValueError("unknown request")
        return self.status()
