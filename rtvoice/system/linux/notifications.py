"""Desktop notifications, as freedesktop.org specifies them."""

import asyncio
import html
import sys
from contextlib import suppress
from typing import TYPE_CHECKING

from rtvoice.system.linux.entry import ICON, installed_icon

if TYPE_CHECKING:
    from rtvoice.system.linux.bus import Bus

SERVICE, PATH = "org.freedesktop.Notifications", "/org/freedesktop/Notifications"
PATIENCE_S = 10.0
_NORMAL, _CRITICAL = 1, 2


async def _call(bus: "Bus", method: str, signature: str | None = None, *arguments: object) -> tuple[object, ...]:
    from jeepney import DBusAddress, new_method_call

    return await bus.call(new_method_call(DBusAddress(PATH, SERVICE, SERVICE), method, signature, arguments))


async def show(bus: "Bus", title: str, text: str, actions: dict[str, str], is_urgent: bool = False) -> object:
    """Returns its number. An urgent one also shows over a full-screen call, and stays until it is closed."""
    if "body-markup" in str(await _call(bus, "GetCapabilities")):
        text = html.escape(text, quote=False)
    icon = installed_icon() if installed_icon().exists() else ICON
    hints = {"desktop-entry": ("s", "rtvoice"), "urgency": ("y", _CRITICAL if is_urgent else _NORMAL)}
    buttons = [word for action in actions.items() for word in action]
    words = (words.encode(errors="replace").decode() for words in (title, text))
    return (await _call(bus, "Notify", "susssasa{sv}i", "rtvoice", 0, icon.as_uri(), *words, buttons, hints, -1))[0]


async def close(bus: "Bus", number: object) -> None:
    await _call(bus, "CloseNotification", "u", number)


def notify(title: str, text: str) -> bool:
    """For a process that has no other way to speak. False if the desktop did not take it."""

    async def send() -> None:
        from rtvoice.system.linux.bus import session_bus

        async with asyncio.timeout(PATIENCE_S), session_bus() as bus:
            await show(bus, title, text, {}, is_urgent=True)

    if sys.platform == "linux":
        with suppress(Exception):  # no bus or no daemon; jeepney's errors have no common base
            asyncio.run(send())
            return True
    return False
