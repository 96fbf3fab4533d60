"""The running rtvoice, whoever started it, seen and driven through the control channel."""

import asyncio
import logging
import time
from contextlib import suppress
from pathlib import Path
from typing import Any, Literal

from rtvoice.desktop.background import BackgroundCall, kill_call, listening_process, stop_call
from rtvoice.desktop.preferences import load_preferences, remember
from rtvoice.desktop.wording import Power
from rtvoice.errors import UserError
from rtvoice.files.settings_file import save_settings
from rtvoice.live.control import NotRunningError, request
from rtvoice.live.protocol import DetailedStatus, Mode
from rtvoice.panel.threads import in_thread
from rtvoice.settings import Settings, changed

GLANCE_S = 0.5  # the rest of the page waits no longer for an answer
STUCK_S = 3.0

log = logging.getLogger(__name__)


def _ask_status(in_view: bool) -> DetailedStatus | UserError:
    try:
        return request({"command": "status", "settings": True, "in_view": in_view})
    except NotRunningError as error:
        return error
    except UserError as error:
        log.warning("The running rtvoice gave no status", exc_info=True)
        return error


class Call:
    def __init__(self, config: Path | None) -> None:
        self._config = config
        self._started: BackgroundCall | None = None
        self._switching = asyncio.Lock()
        self._starting = False
        self._refreshing = asyncio.Lock()
        self._asking: asyncio.Task[DetailedStatus | UserError] | None = None
        self._unanswered_since: float | None = None
        self._stuck = False
        self._stuck_process: int | None = None
        self._was_muted = False
        self._interrupted: DetailedStatus | None = None  # the call that gave way to the amplifier
        self.status: DetailedStatus | None = None

    @property
    def power(self) -> Power:
        if self.status and self.status["mode"] == "call":
            return "on"
        if self._starting:
            return "starting"
        return "stuck" if self._stuck else "live" if self.status else "off"

    def failure(self) -> str | None:
        """Why the call that was started here has ended."""
        return self._started.failure() if self._started and self.power == "off" else None

    def forget_failure(self) -> None:
        if self.failure():
            self._started = None

    def _take(self, answer: DetailedStatus | UserError) -> None:
        if isinstance(answer, NotRunningError):
            self.status, self._stuck, self._stuck_process, self._unanswered_since = None, False, None, None
        elif isinstance(answer, dict):
            # One from before an upgrade lacks what the panel needs, and must be started afresh too.
            self._stuck, self._stuck_process = "settings" not in answer, answer["pid"]
            self.status, self._was_muted, self._unanswered_since = None if self._stuck else answer, answer["mute"], None

    async def refresh(self, in_view: bool = False) -> None:
        """Bring `status` and `power` up to date. A page that is `in_view` keeps the call awake."""
        async with self._refreshing:
            self._unanswered_since = since = self._unanswered_since or time.monotonic()
            self._asking = asking = self._asking or asyncio.create_task(in_thread(_ask_status, in_view))
            await asyncio.wait([asking], timeout=GLANCE_S)
            if asking.done():
                self._asking = None
                self._take(asking.result())
            if self._unanswered_since and not self._stuck and time.monotonic() - since > STUCK_S:
                self.status, self._stuck = None, True
                self._stuck_process = await in_thread(listening_process)

    def _replace(self, power: Power, command: Mode, flags: list[str]) -> None:
        if power == "stuck" and self._stuck_process:
            kill_call(self._stuck_process)
        if power != "off":
            try:
                stop_call()
            except UserError:  # the new one will say so, if it is still in the way
                log.warning("The running rtvoice did not stop", exc_info=True)
        self._started = None
        self._started = BackgroundCall(self._config, command, *flags)
        if command == "call" and load_preferences().monitor:
            request({"command": "monitor", "on": True})

    async def _start(self, command: Mode, *flags: str) -> None:
        power, self._starting = self.power, True
        try:
            await in_thread(self._replace, power, command, list(flags))
            await self.refresh()
        finally:
            self._starting = False

    async def _start_call(self) -> None:
        interrupted, self._interrupted = self._interrupted, None
        is_muted = self.power != "off" and (self._was_muted or bool(interrupted and interrupted["mute"]))
        await self._start("call", *["--muted"] * is_muted)

    async def turn_on(self) -> None:
        async with self._switching:
            await self.refresh()
            if self.power != "on":
                await self._start_call()

    async def switch_amplifier(self, on: bool) -> None:
        """It takes the place of a call, which comes back afterwards, or if it cannot start."""
        async with self._switching:
            await self.refresh()
            if on == (self.power == "live"):
                return
            if not on:
                self._started = None
                await (self._start_call() if self._interrupted else in_thread(stop_call))
                return
            self._interrupted, chosen = self.status, load_preferences()
            try:
                flags = f"--output={chosen.amplifier_speaker}", f"--gain-db={chosen.amplifier_gain_db}"
                await self._start("live", *flags)
            except UserError:
                if self._interrupted:
                    await self._start("call", *["--muted"] * self._interrupted["mute"])
                raise

    def change_amplifier(self, changes: dict[str, Any]) -> None:
        """`output` and `gain_db`, which are kept apart from those for calls."""
        changed(Settings(), changes)
        if self.power == "live":
            request({"command": "set", "changes": changes, "save": False})
        names = {"output": "amplifier_speaker", "gain_db": "amplifier_gain_db"}
        remember(**{names[key]: value for key, value in changes.items()})

    async def turn_off(self) -> None:
        async with self._switching:
            self._started = None
            status = self.status
            await in_thread(stop_call)
            if status and status["mode"] == "call":  # a hotkey may have moved them
                await in_thread(remember, bypass=status["bypass"], monitor=bool(status["monitor"]))

    def mute(self, on: bool) -> None:
        request({"command": "mute", "on": on})

    def switch(self, name: Literal["bypass", "monitor"], on: bool) -> None:
        """Now if rtvoice runs, and at its next start from the panel."""
        with suppress(NotRunningError):
            request({"command": name, "on": on})
        remember(**{name: on})

    def change(self, changes: dict[str, Any]) -> None:
        try:
            request({"command": "set", "changes": changes, "save": True})
        except NotRunningError:
            save_settings(self._config, changes)
