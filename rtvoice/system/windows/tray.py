"""The icon near the clock."""

import asyncio
from collections.abc import Awaitable, Callable
from typing import Any, NoReturn

from rtvoice.system.interfaces import TrayState
from rtvoice.system.windows.icon import shared_icon, shortened


def _show(icon: Any, state: TrayState, act: Callable[[str], object]) -> None:
    from PIL import Image
    from pystray import Menu, MenuItem

    width, height, pixels = state.pixmaps[-1]
    switch = "unmute" if state.is_muted else "mute"  # so that a menu that is out of date does what it says
    icon.icon = Image.frombytes("RGBA", (width, height), pixels, "raw", "ARGB")
    icon.title = shortened(f"rtvoice: {state.title}\n{state.text}", 128)
    icon.menu = Menu(
        MenuItem(state.title.replace("&", "&&"), None, enabled=False),
        MenuItem(switch.capitalize(), lambda: act(switch)),
        MenuItem("Open rtvoice", lambda: act("open"), default=True),
    )


async def keep_icon(
    state: TrayState, next_state: Callable[[], Awaitable[TrayState]], act: Callable[[str], None]
) -> NoReturn:
    loop = asyncio.get_running_loop()
    async with shared_icon() as icon:
        while True:
            await asyncio.to_thread(_show, icon, state, lambda action: loop.call_soon_threadsafe(act, action))
            state = await next_state()
