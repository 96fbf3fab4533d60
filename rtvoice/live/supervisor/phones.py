"""Holding the phones while a call could reach the user through rtvoice, and letting go of them while it could not."""

import asyncio
import logging
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import NoReturn

from rtvoice import system
from rtvoice.errors import DesktopError
from rtvoice.live.sound_system.notices import Notice
from rtvoice.phone.blocking import ADDRESSES, let_go, note, take_back
from rtvoice.phone.rule import UNSUPPORTED, Rule, is_switched_on
from rtvoice.system.interfaces import Bluetooth, Phone

GRACE_S = 4.0  # a microphone that is gone for less does not end the phone's connection
PAGE_S, RETRY_S = 10.0, 3.0
AWAITS_RESTART = (
    "Telephone calls begin once the computer's sound has been restarted. Until then they stay on the phone."
    " Run `rtvoice phone on`."
)

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Readiness:
    rule: Rule = Rule.UNKNOWN
    can_talk: bool = True
    may_page: bool = True
    """Paging takes the radio from a Bluetooth headset for seconds."""


class PhonePolicy:
    def __init__(self, on_news: Callable[[], None]) -> None:
        self.is_on, self.connected = is_switched_on(), list[Phone]()
        self._on_news, self._stale = on_news, asyncio.Event()
        self._readiness, self._could_talk_at = Readiness(), time.monotonic()
        self._paging: asyncio.Task[None] | None = None
        self._page_at = 0.0

    @property
    def notices(self) -> list[Notice]:
        message = {Rule.UNREAD: AWAITS_RESTART, Rule.UNSUPPORTED: UNSUPPORTED}.get(self._readiness.rule)
        return [Notice("phone-waiting", message)] if self.is_on and message else []

    def follow(self, readiness: Readiness) -> None:
        if readiness != self._readiness:
            if self._readiness.can_talk:
                self._could_talk_at = time.monotonic()
            self._readiness = readiness
            self._stale.set()

    def read_switch(self) -> None:
        self.is_on, self._page_at = is_switched_on(), 0.0
        self._stale.set()

    async def _page(self, bluetooth: Bluetooth, phones: list[Phone]) -> None:
        for phone in phones:
            if await bluetooth.page(phone):
                break
        self._page_at = time.monotonic() + PAGE_S
        self._stale.set()

    async def _hold(self, bluetooth: Bluetooth, tasks: asyncio.TaskGroup) -> float | None:
        """Returns when it must look again."""
        await take_back(bluetooth)
        phones = [phone for phone in await bluetooth.phones() if not phone.is_blocked]
        self.connected = [phone for phone in phones if phone.is_connected]
        await asyncio.to_thread(note, "used", self.connected)
        missing = [phone for phone in phones if phone.address in ADDRESSES.read().used]
        if self.connected or not missing or not self._readiness.may_page or (self._paging and not self._paging.done()):
            return None
        if time.monotonic() < self._page_at:
            return self._page_at
        self._paging = tasks.create_task(self._page(bluetooth, missing))
        return None

    async def _act(self, bluetooth: Bluetooth, tasks: asyncio.TaskGroup) -> float | None:
        readiness, deadline = self._readiness, self._could_talk_at + GRACE_S
        self.connected = self.connected if self.is_on and readiness.rule is Rule.IN_FORCE else []
        if not self.is_on or readiness.rule is Rule.UNKNOWN:
            return None
        if readiness.rule is Rule.IN_FORCE and readiness.can_talk:
            return await self._hold(bluetooth, tasks)
        if readiness.rule is Rule.IN_FORCE and time.monotonic() < deadline:
            return deadline
        self.connected, self._page_at = [], 0.0
        await let_go(bluetooth)
        return None

    async def _watch(self, bluetooth: Bluetooth) -> None:
        async for _ in bluetooth.changes():
            self._stale.set()

    async def _serve(self, bluetooth: Bluetooth) -> None:
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self._watch(bluetooth))
            while self.is_on:
                self._stale.clear()
                due = await self._act(bluetooth, tasks)
                self._on_news()
                with suppress(TimeoutError):
                    async with asyncio.timeout(due and due - time.monotonic()):
                        await self._stale.wait()
            raise _SwitchedOffError

    async def run(self) -> NoReturn:
        while True:
            self._stale.clear()
            if not (self.is_on and system.bluetooth):
                await self._stale.wait()
                continue
            try:
                async with system.bluetooth.connect() as bluetooth:
                    await self._serve(bluetooth)
            except* _SwitchedOffError:
                log.info("Telephone calls are off")
            except* DesktopError:
                log.warning("Bluetooth cannot be reached", exc_info=True)
                await asyncio.sleep(RETRY_S)
            except* Exception:  # without this task, a blocked phone would never come back
                log.exception("Following the phones failed")
                await asyncio.sleep(RETRY_S)
            self.connected = []
            self._on_news()


class _SwitchedOffError(Exception):
    """It ends the tasks that watch Bluetooth."""
