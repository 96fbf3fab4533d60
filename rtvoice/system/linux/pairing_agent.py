"""Answers BlueZ while a phone is being paired. It agrees to nothing but a code that the user has confirmed."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from typing import NoReturn

from jeepney import DBusAddress, HeaderFields, MatchRule, Message, message_bus, new_error, new_method_call
from jeepney import new_method_return as agreement

from rtvoice.system.linux.bus import Bus

SERVICE, PATH = "org.bluez", "/org/rtvoice/pairing"
_MANAGER = DBusAddress("/org/bluez", SERVICE, "org.bluez.AgentManager1")
Ask = Callable[[str, str], Awaitable[bool]]


class _Agent:
    def __init__(self, bus: Bus, ask: Ask) -> None:
        self._bus, self._ask = bus, ask
        self._asking: asyncio.Task[None] | None = None
        self._confirmed: str | None = None

    async def _reply(self, call: Message, agrees: bool) -> None:
        await self._bus.router.send(agreement(call) if agrees else new_error(call, "org.bluez.Error.Rejected"))

    async def _confirm(self, call: Message, device: str, code: int) -> None:
        if agrees := await self._ask(device, f"{code:06}"):
            self._confirmed = device
        await self._reply(call, agrees)

    async def serve(self, calls: asyncio.Queue[Message]) -> NoReturn:
        async with asyncio.TaskGroup() as tasks:
            while True:
                call = await calls.get()
                is_busy = self._confirmed or (self._asking and not self._asking.done())
                match call.header.fields[HeaderFields.member], *call.body:
                    case "RequestConfirmation", str(device), int(code) if not is_busy:
                        self._asking = tasks.create_task(self._confirm(call, device, code))
                    case "AuthorizeService", device, _:
                        await self._reply(call, device == self._confirmed)
                    case ("Cancel",) if self._asking:
                        self._asking.cancel()
                        await self._reply(call, True)
                    case _:
                        await self._reply(call, False)


@asynccontextmanager
async def pairing_agent(bus: Bus, ask: Ask) -> AsyncIterator[None]:
    """`ask` is given a device's path and its code. The desktop's own agent takes over again afterwards."""
    calls = asyncio.Queue[Message]()
    (bluez,) = await bus.call(message_bus.GetNameOwner(SERVICE))
    await bus.deliver(MatchRule(type="method_call", sender=bluez, path=PATH), calls)
    await bus.call(new_method_call(_MANAGER, "RegisterAgent", "os", (PATH, "DisplayYesNo")))
    serving = asyncio.create_task(_Agent(bus, ask).serve(calls))
    try:
        await bus.call(new_method_call(_MANAGER, "RequestDefaultAgent", "o", (PATH,)))
        yield
    finally:
        serving.cancel()
        await bus.call(new_method_call(_MANAGER, "UnregisterAgent", "o", (PATH,)))
