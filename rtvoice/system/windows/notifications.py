"""Notifications from the icon near the clock. There is one at a time, and it has no buttons."""

import asyncio
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from typing import Any

from rtvoice.system.windows.icon import shared_icon, shortened

READING_S = 7.0


class Notifier:
    def __init__(self, icon: Any) -> None:
        self._icon, self._latest = icon, object()

    async def show(self, title: str, text: str, actions: dict[str, str], is_urgent: bool) -> object | None:
        await asyncio.to_thread(self._icon.notify, shortened(text, 256), shortened(title, 64))
        self._latest = handle = object()
        if not actions:  # it would go with the icon
            await asyncio.sleep(READING_S)
        return handle

    async def close(self, handle: object) -> None:
        if handle is self._latest:
            await asyncio.to_thread(self._icon.remove_notification)


@asynccontextmanager
async def connect(on_action: Callable[[object, str], None]) -> AsyncIterator[Notifier]:
    async with shared_icon() as icon:
        yield Notifier(icon)
