"""The running rtvoice, whoever started it, seen and driven through the control channel."""

import asyncio
import logging
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, Literal

from rtvoice.desktop.background import BackgroundCall, kill_call, listening_process, stop_call
from rtvoice.desktop.preferences import InterruptedCall, load_preferences, remember
from rtvoice.desktop.whole_names import chosen_microphone, chosen_speaker
from rtvoice.desktop.wording import Power, would_be_heard
from rtvoice.errors import UserError
from rtvoice.files.settings_file import load_settings
from rtvoice.live.control import NotRunningError, request
from rtvoice.live.protocol import DetailedStatus, Mode, Status
from rtvoice.live.sound_system.devices import list_devices
from rtvoice.panel.modes import OWN, amplifier_settings, change_settings, unsaved_in
from rtvoice.panel.threads import in_thread
from rtvoice.settings import Settings
from rtvoice.system import sound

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


def _as_flags(settings: dict[str, Any]) -> list[str]:
    return [f"--{key.replace('_', '-')}={'' if value is None else value}" for key, value in settings.items()]


def _check_devices(mode: Mode, wanted: Settings) -> None:
    """A new process would make do with a device whose name only contains the chosen one."""
    devices = list_devices(server_only=mode == "call" and sound.HAS_SERVER)
    chosen_microphone(devices, wanted.input)
    if mode == "live":
        chosen_speaker(devices, wanted.output)


def _try_to_remember(**choices: object) -> None:
    """A full disk must not stand between the user and their voice."""
    try:
        remember(**choices)
    except UserError:
        log.warning("%s cannot be remembered", " and ".join(choices), exc_info=True)


def _remember_switches(last: Status | None) -> None:
    """A hotkey may have moved them."""
    if last:
        monitor = {"monitor": bool(last["monitor"])} if last["mode"] == "call" else {}
        _try_to_remember(bypass=last["bypass"], **monitor)


class Call:
    def __init__(self, config: Path | None) -> None:
        self.config = config
        self._started: BackgroundCall | None = None
        self._switching = asyncio.Lock()
        self._starting = False
        self._refreshing = asyncio.Lock()
        self._asking: asyncio.Task[DetailedStatus | UserError] | None = None
        self._unanswered_since: float | None = None
        self._stuck = False
        self._stuck_process: int | None = None
        self._call_was_muted = False
        self._interrupted: InterruptedCall | None = None  # in case the preferences cannot be written
        self.status: DetailedStatus | None = None

    @property
    def power(self) -> Power:
        if self.status and self.status["mode"] == "call":
            return "on"
        if self._starting:
            return "starting"
        return "stuck" if self._stuck else "live" if self.status else "off"

    @property
    def mode(self) -> Mode:
        """Whose gain and microphone every page shows, except the amplifier's own."""
        return self.status["mode"] if self.status else "call"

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
            self.status, self._unanswered_since = None if self._stuck else answer, None
            self._call_was_muted = answer["mode"] == "call" and answer["mute"]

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

    def _interrupted_call(self) -> InterruptedCall | None:
        return self._interrupted or load_preferences().interrupted_call

    def _note_interrupted(self, call: InterruptedCall | None) -> None:
        self._interrupted = call
        if call != load_preferences().interrupted_call:
            _try_to_remember(interrupted_call=call)

    def _clear_the_way(self, power: Power) -> None:
        self._started = None
        if power == "stuck" and self._stuck_process:
            kill_call(self._stuck_process)
        if power != "off":
            try:
                _remember_switches(stop_call())
            except UserError:  # the new one will say so, if it is still in the way
                log.warning("The running rtvoice did not stop", exc_info=True)

    def _start_call(self, power: Power) -> None:
        interrupted = self._interrupted_call() or InterruptedCall()
        is_muted = interrupted.mute or (power == "stuck" and self._call_was_muted)
        unsaved = {key: value for key, value in interrupted.unsaved.items() if key in OWN}
        self._clear_the_way(power)
        try:
            _check_devices("call", load_settings(self.config, unsaved))
        except UserError:  # or a microphone that only a flag had named would stand in the way for good
            self._note_interrupted(InterruptedCall(mute=True) if is_muted else None)
            raise
        self._started = BackgroundCall(self.config, "call", *_as_flags(unsaved), *["--muted"] * is_muted)
        self._note_interrupted(None)
        if load_preferences().monitor:
            request({"command": "monitor", "on": True})

    def _start_amplifier(self, power: Power) -> None:
        saved = load_settings(self.config)
        _check_devices("live", settings := amplifier_settings(saved, load_preferences()))
        if power == "on":
            call = request({"command": "status", "settings": True})
            if call["mute"] and call["apps"] and sound.HAS_SERVER:  # the virtual microphone ends with the call
                raise UserError(would_be_heard(call["apps"]))
            self._note_interrupted(InterruptedCall(mute=call["mute"], unsaved=unsaved_in(call, saved, self.config)))
        elif power == "stuck" and self._call_was_muted:  # killed, it leaves its apps a silent microphone
            self._note_interrupted(InterruptedCall(mute=True))
        elif power == "off" and not (self._started and self._started.failure()):  # the last amplifier was ended
            self._note_interrupted(None)
        self._clear_the_way(power)
        try:
            self._started = BackgroundCall(self.config, "live", *_as_flags(settings.model_dump(include=set(OWN))))
        except UserError:
            if self._interrupted_call():
                self._start_call("off")
            raise
        _try_to_remember(amplifier_microphone=settings.input or "")

    async def _start(self, start: Callable[[Power], None]) -> None:
        power, self._starting = self.power, True
        try:
            await in_thread(start, power)
            await self.refresh()
        finally:
            self._starting = False

    async def _stop(self) -> None:
        self._started = None
        await in_thread(lambda: _remember_switches(stop_call()))
        await in_thread(self._note_interrupted, None)

    async def turn_on(self) -> None:
        async with self._switching:
            await self.refresh()
            if self.power != "on":
                await self._start(self._start_call)

    async def switch_amplifier(self, on: bool) -> None:
        """It takes the place of a call, which comes back afterwards, or if it cannot start."""
        async with self._switching:
            await self.refresh()
            if on == (self.power == "live"):
                return
            if on or self._interrupted_call():
                await self._start(self._start_amplifier if on else self._start_call)
            else:
                await self._stop()

    async def turn_off(self) -> None:
        async with self._switching:
            await self._stop()

    def mute(self, on: bool) -> None:
        request({"command": "mute", "on": on})

    def switch(self, name: Literal["bypass", "monitor"], on: bool) -> None:
        """Now if rtvoice runs, and at its next start from the panel."""
        with suppress(NotRunningError):
            request({"command": name, "on": on})
        remember(**{name: on})

    async def change(self, mode: Mode, changes: dict[str, Any]) -> None:
        async with self._switching:  # or it could reach the other mode, or miss the one that is starting
            await in_thread(change_settings, mode, changes, self.config)
