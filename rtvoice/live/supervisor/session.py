"""One run of `live` or `call`: what the user has asked for, and the commands that change it."""

import asyncio
import os
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

from rtvoice.files.settings_file import load_settings, save_settings
from rtvoice.live.devices import Route, choose_route
from rtvoice.live.server import ask_server
from rtvoice.live.supervisor.engines import Supervisor
from rtvoice.live.virtual_microphone import SOURCE, Habits, note_habits
from rtvoice.settings import Settings, changed


class Session:
    def __init__(self, mode: str, config: Path | None, flags: Mapping[str, Any], listen: bool) -> None:
        self._mode, self._config, self._flags, self._listen = mode, config, flags, listen
        self.settings = load_settings(config, flags)
        self.route = self._choose_route(self.settings.input, self.settings.output)
        self.switches = {"bypass": False, "mute": False}
        self.stopping = asyncio.Event()
        self._changing = asyncio.Lock()
        habits = Habits()
        if self.has_virtual_microphone:
            ask_server(lambda pulse: note_habits(pulse, habits))
        self.supervisor = Supervisor(self._orders, habits)

    @property
    def has_virtual_microphone(self) -> bool:
        return self.route.on_server and bool(self.route.call_sink)

    def _choose_route(self, microphone: str | None, speaker: str | None) -> Route:
        return choose_route(microphone, speaker, call=self._mode == "call", listen=self._listen)

    def _orders(self) -> dict[str, Any]:
        return {"route": asdict(self.route), "settings": self.settings.model_dump()} | self.switches

    def status(self) -> dict[str, Any]:
        """The public JSON of `rtvoice status`."""
        report, route = self.supervisor.report, self.route
        return {
            "state": report["state"],
            "detail": report["detail"],
            "mode": self._mode,
            "pid": os.getpid(),
            "input": route.microphone,
            "output": SOURCE if self.has_virtual_microphone else route.call_sink or route.speaker,
            "monitor": route.speaker if route.call_sink else None,
            "method": self.settings.method,
            "strength": self.settings.strength,
            "gain_db": self.settings.gain_db,
            **self.switches,
            **{name: report.get(name) for name in ("input_level_db", "output_level_db", "delay_ms", "load")},
            "dropouts": self.supervisor.dropouts,
            "restarts": self.supervisor.restarts,
        }

    async def _route_for(self, new: Settings) -> Route:
        old = self.settings
        if (new.input, new.output) == (old.input, old.output):
            return self.route
        microphone = self.route.microphone if new.input == old.input else new.input
        speaker = self.route.speaker if new.output == old.output else new.output
        return await asyncio.to_thread(self._choose_route, microphone, speaker)

    async def _adopt(self, settings: Settings, route: Route) -> None:
        moved, self.settings, self.route = route != self.route, settings, route
        if moved:
            self.supervisor.restart("Changing device.")
        await self.supervisor.update()

    async def change(self, changes: Mapping[str, Any], save: bool = False) -> Path | None:
        """Everything is checked, and saved, before anything changes."""
        async with self._changing:
            settings = changed(self.settings, changes)
            route = await self._route_for(settings)
            saved = save_settings(self._config, changes) if save else None
            self._flags = {key: value for key, value in self._flags.items() if not (save and key in changes)}
            await self._adopt(settings, route)
            return saved

    async def reload(self) -> None:
        async with self._changing:
            settings = load_settings(self._config, self._flags)
            await self._adopt(settings, await self._route_for(settings))

    async def switch(self, name: str, on: bool | None = None) -> None:
        self.switches[name] = not self.switches[name] if on is None else on
        await self.supervisor.update()

    async def handle(self, message: dict[str, Any]) -> dict[str, Any]:
        match message:
            case {"command": "status"}:
                pass
            case {"command": "set", "changes": dict(changes), "save": bool(save)}:
                saved = await self.change(changes, save)
                return {"saved": saved and str(saved)}
            case {"command": "bypass" | "mute" as name, "on": bool() | None as on}:
                await self.switch(name, on)
            case {"command": "stop"}:
                self.stopping.set()
            case _:
                raise ValueError("unknown request")
        return self.status()
