"""A running rtvoice on the desktop: its tray icon and its notifications. No fault here reaches the voice."""

import asyncio
import logging
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress
from pathlib import Path
from typing import NoReturn

from rtvoice import system
from rtvoice.desktop.alerts import Alert, Alerts
from rtvoice.desktop.background import open_panel
from rtvoice.desktop.tray_state import tray_state
from rtvoice.errors import DesktopError
from rtvoice.live.protocol import DetailedStatus
from rtvoice.system.interfaces import Notifier, PhoneCall, TrayState

RETRY_S, LEAVING_S = 10.0, 0.3

log = logging.getLogger(__name__)


async def _keep_trying(name: str, work: Callable[[], Awaitable[None]]) -> None:
    """Until `work` returns, which it does where the system has no such thing."""
    absence = ""
    while True:
        try:
            return await work()
        except DesktopError as error:
            if absence != (absence := str(error)):
                log.info("No %s: %s", name, error)
        except Exception:
            log.exception("The %s failed", name)
        if (task := asyncio.current_task()) and task.cancelling():  # a dead connection raises as it is closed
            raise asyncio.CancelledError
        await asyncio.sleep(RETRY_S)


class Indicators:
    def __init__(self, status: DetailedStatus, set_mute: Callable[[bool | None], None], config: Path | None) -> None:
        self._tray_state, self._set_mute, self._config = tray_state(status), set_mute, config
        self._status, self._alerts = status, Alerts()
        self._phone_is_on, self._pressed = asyncio.Event(), asyncio.Queue[tuple[PhoneCall, str]]()
        self._due: list[Alert] = []
        self._shown: dict[Alert, object] = {}
        self._tray_is_stale, self._alerts_are_stale = asyncio.Event(), asyncio.Event()

    def show(self, status: DetailedStatus) -> None:
        """At each change, and once a second while anything is going on. It never waits."""
        self._status = status
        if status.get("phone"):
            self._phone_is_on.set()
        if (state := tray_state(status)) != self._tray_state:
            self._tray_state = state
            self._tray_is_stale.set()
        self._due = self._alerts.follow(status, time.monotonic())
        if self._due or not all(map(self._alerts.is_true, self._shown)):
            self._alerts_are_stale.set()

    def _act(self, action: str) -> None:
        if action in ("mute", "unmute", "toggle"):
            self._set_mute(None if action == "toggle" else action == "mute")
            return
        try:
            open_panel(self._config)
        except OSError:
            log.exception("The panel cannot be started")

    async def _next_tray_state(self) -> TrayState:
        await self._tray_is_stale.wait()
        self._tray_is_stale.clear()
        return self._tray_state

    async def _keep_tray(self) -> None:
        if system.tray:
            await system.tray.keep_icon(self._tray_state, self._next_tray_state, self._act)

    async def _keep_hotkeys(self) -> None:
        if system.hotkeys:
            await system.hotkeys.watch(self._act)

    def _on_button(self, handle: object, action: str) -> None:
        for alert in [alert for alert, shown in self._shown.items() if shown == handle]:
            if alert.call and action != "default":
                self._pressed.put_nowait((alert.call, action))
            else:
                self._act(action)

    def _on_calls(self, calls: list[PhoneCall]) -> None:
        self._alerts.calls = calls if self._status.get("phone") else []
        self.show(self._status)

    async def _keep_calls(self) -> None:
        await self._phone_is_on.wait()
        if system.telephony:
            await system.telephony.watch(self._on_calls)

    async def _obey_call_buttons(self) -> None:
        while system.telephony:
            call, action = await self._pressed.get()
            try:
                await (system.telephony.answer if action == "answer" else system.telephony.hang_up)(call)
            except DesktopError:
                log.warning("The phone did not %s", action, exc_info=True)

    async def _follow_alerts(self, notifier: Notifier) -> NoReturn:
        while True:
            await self._alerts_are_stale.wait()
            self._alerts_are_stale.clear()
            for alert in [alert for alert in self._shown if not self._alerts.is_true(alert)]:
                await notifier.close(self._shown.pop(alert))
            while self._due:
                alert = self._due[0]
                if (handle := await notifier.show(alert.title, alert.text, alert.actions, alert.is_urgent)) is None:
                    await asyncio.sleep(RETRY_S)
                    break
                self._shown[alert] = handle
                self._alerts.note_shown(alert, time.monotonic())
                self._due = [other for other in self._due if other != alert]

    async def _keep_notifications(self) -> None:
        if not system.notifications:
            return
        async with system.notifications.connect(self._on_button) as notifier:
            try:
                await self._follow_alerts(notifier)
            finally:  # their buttons would no longer work
                shown, self._shown = self._shown, {}
                with suppress(TimeoutError):
                    async with asyncio.timeout(LEAVING_S):
                        for handle in shown.values():
                            await notifier.close(handle)

    async def run(self) -> None:
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(_keep_trying("tray", self._keep_tray))
            tasks.create_task(_keep_trying("hotkeys", self._keep_hotkeys))
            tasks.create_task(_keep_trying("notifications", self._keep_notifications))
            tasks.create_task(_keep_trying("telephony", self._keep_calls))
            tasks.create_task(self._obey_call_buttons())
