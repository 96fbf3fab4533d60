"""Keeps every open page up to date, over a WebSocket each. A page that does not read holds up only itself."""

import asyncio
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from aiohttp import web

State: TypeAlias = dict[str, Any]

ATTENDED_TICK_S = 0.25  # each move of the meters costs a browser with no graphics card about 4 ms
HURRIED_TICK_S = 0.1
ASIDE_TICK_S = 0.5  # beside the window that is in use, as for most of a call
HIDDEN_TICK_S = 1.0  # only its tab shows
HEARTBEAT_S = 60.0


@dataclass(eq=False)
class _Page:
    socket: web.WebSocketResponse
    attention: str = "hidden"
    """Or "aside", or "attended". The page says so as it connects."""
    behind: asyncio.Event = field(default_factory=asyncio.Event)


class StateBroadcaster:
    def __init__(self, read: Callable[[], Awaitable[State]]) -> None:
        self._read = read
        self._state: State = {}
        self._serial = 0
        self._reading = asyncio.Lock()
        self._pages: set[_Page] = set()
        self._last_closed = time.monotonic()
        self.watched = asyncio.Event()
        """Set while a page is open."""

    @property
    def unwatched_s(self) -> float:
        return 0.0 if self._pages else time.monotonic() - self._last_closed

    @property
    def is_in_view(self) -> bool:
        return any(page.attention != "hidden" for page in self._pages)

    async def refresh(self) -> int:
        """Read the state now. A page that has seen the serial number returned has seen this state."""
        async with self._reading:
            if (state := await self._read()) != self._state:
                self._state, self._serial = state, self._serial + 1
                for page in self._pages:
                    page.behind.set()
            return self._serial

    async def run(self, is_hurried: Callable[[], bool]) -> None:
        while await self.watched.wait():
            await self.refresh()
            if any(page.attention == "attended" for page in self._pages):
                await asyncio.sleep(HURRIED_TICK_S if is_hurried() else ATTENDED_TICK_S)
            else:
                await asyncio.sleep(ASIDE_TICK_S if self.is_in_view else HIDDEN_TICK_S)

    async def _send_changes(self, page: _Page) -> None:
        """Only the newest state is ever sent, so nothing queues up for a slow page."""
        sent: State = {}
        await self.refresh()
        page.behind.set()
        with suppress(ConnectionError):  # the page has closed
            while await page.behind.wait():
                page.behind.clear()
                changes = {key: value for key, value in self._state.items() if key not in sent or sent[key] != value}
                sent = self._state
                await page.socket.send_json(changes | {"serial": self._serial})

    async def serve(self, request: web.Request) -> web.WebSocketResponse:
        page = _Page(web.WebSocketResponse(heartbeat=HEARTBEAT_S, max_msg_size=64, compress=False))
        await page.socket.prepare(request)
        self._pages.add(page)
        self.watched.set()
        sender = asyncio.create_task(self._send_changes(page))
        try:
            async for message in page.socket:
                page.attention = message.data
        finally:
            sender.cancel()
            self._pages.remove(page)
            self._last_closed = time.monotonic()
            if not self._pages:
                self.watched.clear()
        return page.socket
