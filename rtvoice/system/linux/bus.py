"""The desktop's session bus."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any

from jeepney import AuthenticationError, DBusErrorResponse, MatchRule, Message, message_bus
from jeepney.bus import find_session_bus
from jeepney.io.asyncio import open_dbus_router
from jeepney.io.common import RouterClosed
from jeepney.wrappers import unwrap_msg

from rtvoice.errors import DesktopError

PATIENCE_S = 5.0
BUS_ERRORS = (OSError, EOFError, AuthenticationError, DBusErrorResponse, RouterClosed)


class Bus:
    def __init__(self, router: Any) -> None:
        self.router = router

    async def call(self, message: Message) -> Any:
        """Raises jeepney's DBusErrorResponse, or TimeoutError."""
        async with asyncio.timeout(PATIENCE_S):
            return unwrap_msg(await self.router.send_and_get_reply(message))

    async def deliver(self, rule: MatchRule, inbox: asyncio.Queue[Message]) -> None:
        """From now on, put the signals or the calls that match into `inbox`."""
        self.router.filter(rule, queue=inbox)
        if rule.message_type.name == "signal":
            await self.call(message_bus.AddMatch(rule))


@asynccontextmanager
async def session_bus() -> AsyncIterator[Bus]:
    """Raises DesktopError if there is none, or if it goes."""
    try:
        find_session_bus()
    except (KeyError, RuntimeError, ValueError) as error:
        raise DesktopError("The session bus has no usable address.") from error
    try:
        async with open_dbus_router("SESSION") as router:
            yield Bus(router)
        return
    except* BUS_ERRORS as errors:
        cause = errors
    raise DesktopError(f"The session bus cannot be reached ({cause.exceptions[0]!r}).") from cause
