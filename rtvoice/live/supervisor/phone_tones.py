"""With no screen, a tone says when a phone connects or is lost, and when the mute changes."""

import asyncio
from typing import NoReturn

from rtvoice.phone import tones


class PhoneTones:
    def __init__(self) -> None:
        self._due = asyncio.Queue[tuple[str, str | None]]()
        self._is_connected = self._is_muted = False

    def follow(self, is_connected: bool, is_muted: bool, output: str | None) -> None:
        if is_connected != self._is_connected:
            self._due.put_nowait(("connected" if is_connected else "lost", output))
        if is_muted != self._is_muted:
            self._due.put_nowait(("muted" if is_muted else "unmuted", output))
        self._is_connected, self._is_muted = is_connected, is_muted

    async def run(self) -> NoReturn:
        while True:
            await tones.play(*await self._due.get())
