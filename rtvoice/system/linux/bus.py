"""D-Bus: the desktop's session bus, and the system's."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import AbstractAsyncContextManager, asynccontextmanager
from typing import Any

from jeepney import (
    AuthenticationError,
    DBusAddress,
    DBusErrorResponse,
    MatchRule,
    Message,
    message_bus,
    new_method_call,
)
from jeepney.bus import get_bus
from jeepney.io.asyncio import open_dbus_router
from jeepney.io.common import RouterClosed
from jeepney.wrappers import unwrap_msg

from rtvoice.errors import DesktopError

PATIENCE_S = 5.0
BUS_ERRORS = (OSError, EOFError, AuthenticationError, DBusErrorResponse, RouterClosed)
_ABSENT = tuple(f"org.freedesktop.DBus.Error.{name}" for name in ("ServiceUnknown", "NameHasNoOwner", "UnknownObject"))


class Bus:
    def __init__(self, router: Any) -> None:
        self.router = router

    async def call(self, message: Message, patience_s: float = PATIENCE_S) -> Any:
        """Raises jeepney's DBusErrorResponse, or TimeoutError."""
        async with asyncio.timeout(patience_s):
            return unwrap_msg(await self.router.send_and_get_reply(message))

    async def deliver(self, rule: MatchRule, inbox: asyncio.Queue[Message]) -> None:
        """From now on, put the signals or the calls that match into `inbox`."""
        self.router.filter(rule, queue=inbox)
        if rule.message_type.name == "signal":
            await self.call(message_bus.AddMatch(rule))

    async def objects(self, service: str, root: str, interface: str) -> dict[str, dict[str, Any]]:
        """The properties of each object that has the interface. There are none while the service is not running."""
        manager = DBusAddress(root, service, "org.freedesktop.DBus.ObjectManager")
        try:
            (found,) = await self.call(new_method_call(manager, "GetManagedObjects"))
        except DBusErrorResponse as error:
            if error.name not in _ABSENT:
                raise
            return {}
        having = {path: interfaces[interface] for path, interfaces in found.items() if interface in interfaces}
        return {path: {name: value for name, (_, value) in values.items()} for path, values in having.items()}

    async def changes(self, service: str, root: str) -> AsyncIterator[None]:
        """At once, and whenever the service comes or goes, or one of its objects does, or changes."""
        inbox, owner = asyncio.Queue[Message](), MatchRule(type="signal", member="NameOwnerChanged")
        owner.add_arg_condition(0, service)
        below = MatchRule(type="signal", path_namespace=root)
        for rule in (owner, below, MatchRule(type="signal", interface="org.freedesktop.DBus.ObjectManager", path="/")):
            await self.deliver(rule, inbox)
        while True:
            yield
            await inbox.get()
            while not inbox.empty():
                inbox.get_nowait()


def session_bus() -> AbstractAsyncContextManager[Bus]:
    return _opened("session")


def system_bus() -> AbstractAsyncContextManager[Bus]:
    return _opened("system")


@asynccontextmanager
async def _opened(kind: str) -> AsyncIterator[Bus]:
    """Raises DesktopError if there is none, or if it goes."""
    try:
        get_bus(kind.upper())
    except (KeyError, RuntimeError, ValueError) as error:
        raise DesktopError(f"The {kind} bus has no usable address.") from error
    try:
        async with open_dbus_router(kind.upper()) as router:
            yield Bus(router)
        return
    except* BUS_ERRORS as errors:
        cause = errors
    raise DesktopError(f"The {kind} bus cannot be reached ({cause.exceptions[0]!r}).") from cause
