"""Paired phones, through BlueZ."""

import asyncio
import logging
import os
import threading
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any

from jeepney import DBusAddress, DBusErrorResponse, Properties, new_method_call

from rtvoice.errors import UserError
from rtvoice.system.interfaces import Confirm, Phone
from rtvoice.system.linux.bus import Bus, system_bus
from rtvoice.system.linux.pairing_agent import SERVICE, pairing_agent

ADAPTER, DEVICE = "org.bluez.Adapter1", "org.bluez.Device1"
GATEWAYS = tuple(f"0000{short}-0000-1000-8000-00805f9b34fb" for short in ("111f", "1112"))  # hands-free, and headset
PAGING_S, BONDING_S, LOOK_S = 15.0, 30.0, 0.2
NO_ADAPTER = "This computer has no Bluetooth, or it is not running. Plug in a Bluetooth adapter, or install bluez."
SWITCHED_OFF = "Bluetooth cannot be switched on. Switch it on in the system's settings, and leave flight mode."

log = logging.getLogger(__name__)


def _as_phone(path: str, values: dict[str, Any]) -> Phone:
    name = values.get("Name") or values.get("Alias") or "A phone"
    return Phone(values["Address"], name, values.get("Connected", False), values.get("Blocked", False), path)


class Bluetooth:
    def __init__(self, bus: Bus) -> None:
        self._bus = bus

    async def _set(self, path: str, interface: str, name: str, value: bool | int) -> None:
        signature = "b" if isinstance(value, bool) else "u"
        await self._bus.call(Properties(DBusAddress(path, SERVICE, interface)).set(name, signature, value))

    async def _adapter(self) -> tuple[str, dict[str, Any]]:
        if not (adapters := await self._bus.objects(SERVICE, "/", ADAPTER)):
            raise UserError(NO_ADAPTER)
        return max(adapters.items(), key=lambda adapter: bool(adapter[1].get("Powered")))

    async def own_name(self) -> str:
        return (await self._adapter())[1].get("Alias", "")

    async def phones(self) -> list[Phone]:
        return [
            _as_phone(path, values)
            for path, values in (await self._bus.objects(SERVICE, "/", DEVICE)).items()
            if values.get("Paired") and (values.get("Icon") == "phone" or set(GATEWAYS) & set(values.get("UUIDs", ())))
        ]

    def changes(self) -> AsyncIterator[None]:
        return self._bus.changes(SERVICE, "/org/bluez")

    async def block(self, phone: Phone, on: bool) -> None:
        await self._set(phone.handle, DEVICE, "Blocked", on)

    async def page(self, phone: Phone) -> bool:
        device = DBusAddress(phone.handle, SERVICE, DEVICE)
        try:
            await self._bus.call(new_method_call(device, "ConnectProfile", "s", GATEWAYS[:1]), PAGING_S)
        except (DBusErrorResponse, TimeoutError) as error:  # it is out of range most of the day
            log.debug("A phone was paged in vain: %r", error)
            return False
        return True

    async def forget(self, phone: Phone) -> None:
        adapter = DBusAddress(phone.handle.rpartition("/")[0], SERVICE, ADAPTER)
        await self._bus.call(new_method_call(adapter, "RemoveDevice", "o", (phone.handle,)))

    @asynccontextmanager
    async def _visible(self, seconds: float) -> AsyncIterator[None]:
        """The adapter's own timeout hides it again even if this process is killed."""
        path, before = await self._adapter()
        try:
            await self._set(path, ADAPTER, "Powered", True)
        except DBusErrorResponse as error:
            raise UserError(SWITCHED_OFF) from error
        wanted = {"DiscoverableTimeout": round(seconds), "Pairable": True, "Discoverable": True}
        try:
            for name, value in wanted.items():
                await self._set(path, ADAPTER, name, value)
            yield
        finally:
            for name in reversed(wanted):
                await self._set(path, ADAPTER, name, before.get(name, False))

    async def _device(self, path: str) -> dict[str, Any]:
        return (await self._bus.objects(SERVICE, "/", DEVICE)).get(path, {})

    async def pair(self, confirm: Confirm, seconds: float) -> Phone | None:
        confirmed = asyncio.Queue[str]()

        async def ask(path: str, code: str) -> bool:
            if is_same := await confirm((await self._device(path)).get("Alias", "A phone"), code):
                confirmed.put_nowait(path)
            return is_same

        async with pairing_agent(self._bus, ask), self._visible(seconds):
            try:
                path = await asyncio.wait_for(confirmed.get(), seconds)
                async with asyncio.timeout(BONDING_S):  # the phone's owner must confirm too
                    while (values := await self._device(path)) and not values.get("Paired"):
                        await asyncio.sleep(LOOK_S)
            except TimeoutError:
                return None
            if not values:
                return None
            await self._set(path, DEVICE, "Trusted", True)  # or nobody would let it in again
            threading.Thread(target=os.sync).start()  # BlueZ leaves the key in the cache, and a plug is soon pulled
            return _as_phone(path, values)


@asynccontextmanager
async def connect() -> AsyncIterator[Bluetooth]:
    async with system_bus() as bus:
        yield Bluetooth(bus)
