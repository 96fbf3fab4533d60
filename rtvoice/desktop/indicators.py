"""A running rtvoice on the desktop: its tray icon and its notifications. No fault here reaches the voice."""

import asyncio
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NoReturn

from jeepney import DBusErrorResponse, HeaderFields, MatchRule, Message

from rtvoice.desktop.alerts import Alert, Alerts
from rtvoice.desktop.background import open_panel
from rtvoice.live.protocol import DetailedStatus
from rtvoice.system.linux import notifications
from rtvoice.system.linux.bus import Bus, session_bus
from rtvoice.system.linux.tray import Tray, face_of

RETRY_S, LEAVING_S = 10.0, 0.3


class Presence:
    def __init__(self, status: DetailedStatus, set_mute: Callable[[bool], None], config: Path | None) -> None:
        self._status, self._set_mute, self._config = status, set_mute, config
        self._alerts = Alerts()
        self._due: list[Alert] = []
        self._shown: dict[Alert, object] = {}
        self._face_is_stale, self._alerts_are_stale = asyncio.Event(), asyncio.Event()

    def show(self, status: DetailedStatus) -> None:
        """At each change, and once a second while anything is going on. It never waits."""
        if face_of(status) != face_of(self._status):
            self._face_is_stale.set()
        self._status, self._due = status, self._alerts.follow(status, time.monotonic())
        if self._due or not all(map(self._alerts.is_true, self._shown)):
            self._alerts_are_stale.set()

    def _act(self, action: str) -> None:
        if action in ("mute", "unmute"):
            self._set_mute(action == "mute")
        else:
            with suppress(OSError):
                open_panel(self._config)

    async def _keep_tray(self, tray: Tray) -> NoReturn:
        while True:
            await self._face_is_stale.wait()
            self._face_is_stale.clear()
            await tray.show(face_of(self._status))

    async def _notify(self, bus: Bus) -> None:
        for alert in [alert for alert in self._shown if not self._alerts.is_true(alert)]:
            with suppress(DBusErrorResponse):  # the user has closed it
                await notifications.close(bus, self._shown.pop(alert))
        while self._due:
            alert = self._due[0]
            actions = ({"unmute": "Unmute"} if alert.can_unmute else {}) | {"default": "Open rtvoice"}
            self._shown[alert] = await notifications.show(bus, alert.title, alert.text, actions, alert.is_urgent)
            self._alerts.note_shown(alert, time.monotonic())
            self._due = [other for other in self._due if other != alert]

    async def _keep_notifications(self, bus: Bus) -> NoReturn:
        while True:
            await self._alerts_are_stale.wait()
            self._alerts_are_stale.clear()
            try:
                await self._notify(bus)
            except (DBusErrorResponse, TimeoutError):  # at login the daemon may come up after us
                await asyncio.sleep(RETRY_S)

    async def _obey_buttons(self, bus: Bus) -> NoReturn:
        inbox = asyncio.Queue[Message]()
        await bus.deliver(MatchRule(type="signal", interface=notifications.SERVICE, member="ActionInvoked"), inbox)
        while True:
            pressed = await inbox.get()
            if pressed.header.fields.get(HeaderFields.signature) == "us" and pressed.body[0] in self._shown.values():
                self._act(pressed.body[1])

    async def _serve(self, bus: Bus) -> None:
        tray = Tray(bus, face_of(self._status), self._act)
        try:
            async with asyncio.TaskGroup() as tasks:
                for work in (
                    tray.serve(),
                    self._keep_tray(tray),
                    self._keep_notifications(bus),
                    self._obey_buttons(bus),
                ):
                    tasks.create_task(work)
        finally:  # their buttons would no longer work
            with suppress(Exception):
                async with asyncio.timeout(LEAVING_S):
                    while self._shown:
                        await notifications.close(bus, self._shown.popitem()[1])

    async def run(self) -> NoReturn:
        while True:
            with suppress(Exception):  # no bus, or one that has gone; jeepney's errors have no common base
                async with session_bus() as bus:
                    await self._serve(bus)
            if (task := asyncio.current_task()) and task.cancelling():  # a dead connection raises as it is closed
                raise asyncio.CancelledError
            await asyncio.sleep(RETRY_S)
