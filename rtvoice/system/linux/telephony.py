"""A connected phone's calls, through PipeWire 1.4 and later. Who is calling is never logged."""

from collections.abc import AsyncIterator, Callable

from jeepney import DBusAddress, new_method_call

from rtvoice.system.interfaces import PhoneCall
from rtvoice.system.linux.bus import Bus, session_bus

SERVICE, ROOT = "org.pipewire.Telephony", "/org/pipewire/Telephony"
GATEWAY, CALL = f"{SERVICE}.AudioGateway1", f"{SERVICE}.Call1"


async def _calls(bus: Bus) -> AsyncIterator[PhoneCall]:
    for gateway in await bus.objects(SERVICE, ROOT, GATEWAY):
        for path, values in (await bus.objects(SERVICE, gateway, CALL)).items():
            number, state = values.get("LineIdentification", ""), values.get("State")
            caller = values.get("Name") or ("" if number == "withheld" else number)
            if state not in ("disconnected", "waiting"):  # a second call can be taken only on the phone
                yield PhoneCall(path, caller, state == "incoming")


async def calls() -> list[PhoneCall]:
    async with session_bus() as bus:
        return [call async for call in _calls(bus)]


async def watch(tell: Callable[[list[PhoneCall]], None]) -> None:
    try:
        async with session_bus() as bus:
            async for _ in bus.changes(SERVICE, ROOT):
                tell([call async for call in _calls(bus)])
    finally:
        tell([])


async def _act(call: PhoneCall, method: str) -> None:
    async with session_bus() as bus:
        await bus.call(new_method_call(DBusAddress(call.handle, SERVICE, CALL), method))


async def answer(call: PhoneCall) -> None:
    await _act(call, "Answer")


async def hang_up(call: PhoneCall) -> None:
    await _act(call, "Hangup")
