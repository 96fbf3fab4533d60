"""Letting go of phones and taking them back. A blocked phone cannot connect, so its calls stay on the handset."""

import asyncio
import logging
from collections.abc import Iterable

import platformdirs
from pydantic import BaseModel

from rtvoice import system
from rtvoice.errors import DesktopError, UserError
from rtvoice.files.state_file import StateFile
from rtvoice.system.interfaces import Bluetooth, Phone

log = logging.getLogger(__name__)


class Addresses(BaseModel):
    blocked: list[str] = []
    """By rtvoice. One that the user has blocked stays so."""
    used: list[str] = []
    """With rtvoice. Only these are paged: another paired phone may be someone else's."""


ADDRESSES = StateFile(lambda: platformdirs.user_state_path("rtvoice") / "phones.json", Addresses.model_validate)


def note(key: str, phones: Iterable[Phone], is_in: bool = True) -> None:
    """A full disk must not leave a phone silent, so it is only logged."""
    given, before = {phone.address for phone in phones}, set(getattr(ADDRESSES.read(), key))

    def changed(stored: Addresses) -> dict[str, list[str]]:
        return {key: sorted(set(getattr(stored, key)) | given if is_in else set(getattr(stored, key)) - given)}

    try:
        if given - before if is_in else given & before:
            ADDRESSES.edit(changed)
    except UserError:
        log.warning("The phones cannot be remembered", exc_info=True)


async def let_go(bluetooth: Bluetooth) -> None:
    phones = [phone for phone in await bluetooth.phones() if not phone.is_blocked]
    await asyncio.to_thread(note, "blocked", phones)  # first, or a power cut could leave one blocked for good
    for phone in phones:
        log.info("Letting go of a phone")
        await bluetooth.block(phone, True)


async def take_back(bluetooth: Bluetooth) -> None:
    ours = ADDRESSES.read().blocked
    phones = [phone for phone in await bluetooth.phones() if phone.address in ours]
    for phone in phones:
        log.info("Letting a phone connect again")
        await bluetooth.block(phone, False)
    await asyncio.to_thread(note, "blocked", phones, False)


def set_blocked(on: bool) -> None:
    """For a process that has no event loop."""

    async def run() -> None:
        if system.bluetooth:
            async with system.bluetooth.connect() as bluetooth:
                await (let_go if on else take_back)(bluetooth)

    try:
        asyncio.run(run())
    except DesktopError:
        log.warning("Bluetooth cannot be reached", exc_info=True)
