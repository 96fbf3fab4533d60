"""Desktop notifications, as freedesktop.org specifies them."""

import asyncio
import html
import logging
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from typing import NoReturn

from jeepney import DBusAddress, DBusErrorResponse, HeaderFields, MatchRule, Message, new_method_call

from rtvoice.system.linux.bus import Bus, session_bus
from rtvoice.system.linux.entry import icon_path

SERVICE, PATH = "org.freedesktop.Notifications", "/org/freedesktop/Notifications"
_NORMAL, _CRITICAL = 1, 2
# When a sender leaves the bus, GNOME drops its notifications if their hint or their app's name is that of a menu entry.
_ENTRY, _NO_ENTRY = "rtvoice", "rtvoice voice corrector"

log = logging.getLogger(__name__)


class Notifier:
    def __init__(self, bus: Bus) -> None:
        self._bus = bus

    async def _call(self, method: str, signature: str | None = None, *arguments: object) -> tuple[object, ...]:
        return await self._bus.call(new_method_call(DBusAddress(PATH, SERVICE, SERVICE), method, signature, arguments))

    async def show(self, title: str, text: str, actions: dict[str, str], is_urgent: bool) -> object | None:
        sender, entry = (_ENTRY, {"desktop-entry": ("s", _ENTRY)}) if actions else (_NO_ENTRY, {})
        hints = {**entry, "urgency": ("y", _CRITICAL if is_urgent else _NORMAL)}
        buttons = [word for action in actions.items() for word in action]
        try:
            if "body-markup" in str(await self._call("GetCapabilities")):
                text = html.escape(text, quote=False)
            words = (words.encode(errors="replace").decode() for words in (title, text))
            arguments = (sender, 0, icon_path().as_uri(), *words, buttons, hints, -1)
            return (await self._call("Notify", "susssasa{sv}i", *arguments))[0]
        except (DBusErrorResponse, TimeoutError) as error:  # at login the daemon may come up after us
            log.info("The desktop did not take the notification %r: %r", title, error)
            return None

    async def close(self, handle: object) -> None:
        with suppress(DBusErrorResponse, TimeoutError):  # the user has closed it, or its daemon has gone
            await self._call("CloseNotification", "u", handle)


async def _pass_on_actions(inbox: asyncio.Queue[Message], on_action: Callable[[object, str], None]) -> NoReturn:
    while True:
        if (pressed := await inbox.get()).header.fields.get(HeaderFields.signature) == "us":
            on_action(*pressed.body)


@asynccontextmanager
async def connect(on_action: Callable[[object, str], None]) -> AsyncIterator[Notifier]:
    async with session_bus() as bus, asyncio.TaskGroup() as tasks:
        inbox = asyncio.Queue[Message]()
        await bus.deliver(MatchRule(type="signal", interface=SERVICE, member="ActionInvoked"), inbox)
        listening = tasks.create_task(_pass_on_actions(inbox, on_action))
        yield Notifier(bus)
        listening.cancel()
