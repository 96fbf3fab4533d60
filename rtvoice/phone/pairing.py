"""Pairing, listing and forgetting phones, for the terminal and the panel."""

import asyncio
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager

from rtvoice import system
from rtvoice.errors import DesktopError, UserError
from rtvoice.phone.blocking import note
from rtvoice.phone.keeper import let_go_unless_running
from rtvoice.phone.rule import UNSUPPORTED, is_switched_on
from rtvoice.phone.switch import tell_the_call
from rtvoice.system.interfaces import Bluetooth, Confirm, Phone

VISIBLE_S = 120.0
UNREACHABLE = "Bluetooth does not answer. Check that it is switched on in the system's settings, and try again."
NOT_PAIRED = "No phone was paired. If your phone lists this computer already, make it forget it, and try again."
EVERY_CALL = (
    "While it is connected, your phone may send every call to this computer. To take a call back, press the speaker"
    " or audio button on the phone's call screen, and choose the phone itself."
)


@asynccontextmanager
async def bluetooth() -> AsyncIterator[Bluetooth]:
    if not system.bluetooth:
        raise UserError(UNSUPPORTED)
    try:
        async with system.bluetooth.connect() as connection:
            yield connection
    except DesktopError as error:
        raise UserError(UNREACHABLE) from error


async def pair(announce: Callable[[str], None], confirm: Confirm) -> Phone:
    """`announce` is given the name that the phone will list."""
    if not is_switched_on():
        raise UserError("Telephone calls are off, so a phone would hear your untreated voice. Switch them on first.")
    async with bluetooth() as connection:
        announce(await connection.own_name())
        phone = await connection.pair(confirm, VISIBLE_S)
    if not phone:
        raise UserError(NOT_PAIRED)
    await asyncio.to_thread(note, "used", [phone])
    if not await asyncio.to_thread(tell_the_call):
        await asyncio.to_thread(let_go_unless_running)
    return phone


async def paired_phones() -> list[Phone]:
    async with bluetooth() as connection:
        return await connection.phones()


async def connect(phone: Phone) -> None:
    async with bluetooth() as connection:
        is_connected = await connection.page(phone)
    if not is_connected:
        raise UserError("The phone does not answer. Bring it near, and switch its Bluetooth on.")


async def forget(phone: Phone) -> None:
    async with bluetooth() as connection:
        await connection.forget(phone)
    for key in ("blocked", "used"):
        await asyncio.to_thread(note, key, [phone], False)
