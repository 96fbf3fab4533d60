"""The Phone page: its switch, the paired phones, pairing, and the call that is ringing."""

import asyncio
import logging
from contextlib import suppress
from typing import Any

from rtvoice import system
from rtvoice.errors import DesktopError, UserError
from rtvoice.panel.threads import in_thread
from rtvoice.phone import keeper, pairing, switch
from rtvoice.phone.rule import UNSUPPORTED, Rule, is_switched_on
from rtvoice.system.interfaces import Phone, PhoneCall

SURVEY_S = 1.0
GONE = "That phone or call is no longer there."

log = logging.getLogger(__name__)


class PhonePage:
    def __init__(self) -> None:
        self._is_on, self._rule, self._fault = is_switched_on(), Rule.UNKNOWN, ""
        self._phones, self._calls = list[Phone](), list[PhoneCall]()
        self._pairing: asyncio.Task[None] | None = None
        self._own_name = self._outcome = ""
        self._question: tuple[str, str, asyncio.Future[bool]] | None = None

    def state(self) -> dict[str, Any]:
        is_pairing, question = bool(self._pairing and not self._pairing.done()), self._question
        page = {
            "on": self._is_on,
            "fault": UNSUPPORTED if self._rule is Rule.UNSUPPORTED else self._fault,
            "is_supported": self._rule is not Rule.UNSUPPORTED,
            "is_in_force": self._rule is Rule.IN_FORCE,
            "phones": [{"name": p.name, "address": p.address, "connected": p.is_connected} for p in self._phones],
            "visible_as": self._own_name if is_pairing else None,
            "question": {"name": question[0], "code": question[1]} if question else None,
            "outcome": self._outcome,
        }
        calls = [{"id": call.handle, "caller": call.caller, "is_ringing": call.is_ringing} for call in self._calls]
        return {"phone_on": self._is_on, "phone": page if system.bluetooth else None, "phone_calls": calls}

    async def survey(self) -> None:
        self._is_on = is_switched_on()
        if self._rule is Rule.UNKNOWN or self._is_on != (self._rule is Rule.IN_FORCE):
            self._rule = await in_thread(keeper.rule_now)
        phones, calls, fault = list[Phone](), list[PhoneCall](), ""
        if self._is_on:
            try:
                phones = await pairing.paired_phones()
            except UserError as error:
                fault = str(error)
            with suppress(DesktopError):  # calls are then taken on the phone
                calls = await system.telephony.calls() if system.telephony else []
        self._phones, self._calls, self._fault = phones, calls, fault

    async def watch(self, watched: asyncio.Event) -> None:
        while system.bluetooth and await watched.wait():
            await self.survey()
            await asyncio.sleep(SURVEY_S)

    async def turn(self, on: bool) -> None:
        """The page has asked whether the sound may be restarted."""
        self.stop_pairing()
        try:
            await in_thread(switch.switch_on if on else switch.switch_off, True)
        finally:
            self._rule = Rule.UNKNOWN
            await self.survey()

    async def _confirm(self, name: str, code: str) -> bool:
        self._question = name, code, (answer := asyncio.get_running_loop().create_future())
        try:
            return await answer
        finally:
            self._question = None

    async def _pair(self) -> None:
        try:
            phone = await pairing.pair(lambda name: setattr(self, "_own_name", name), self._confirm)
            await self.survey()
            self._outcome = f"{phone.name} is paired."
        except UserError as error:
            log.info("Pairing ended: %s", error)
            self._outcome = str(error)

    def start_pairing(self) -> None:
        if not self._pairing or self._pairing.done():
            self._own_name = self._outcome = ""
            self._pairing = asyncio.create_task(self._pair())

    def stop_pairing(self) -> None:
        if self._pairing and not self._pairing.cancelling():
            self._pairing.cancel()

    def confirm(self, code: str, is_same: bool) -> None:
        """The code comes back, so that an answer cannot count for a later question."""
        if self._question and self._question[1] == code and not self._question[2].done():
            self._question[2].set_result(is_same)

    async def act_on_phone(self, address: str, forgets: bool) -> None:
        if not (phone := next((phone for phone in self._phones if phone.address == address), None)):
            raise UserError(GONE)
        self._outcome = ""
        await (pairing.forget if forgets else pairing.connect)(phone)
        await self.survey()

    async def act_on_call(self, handle: str, answers: bool) -> None:
        if not (system.telephony and (call := next((call for call in self._calls if call.handle == handle), None))):
            raise UserError(GONE)
        try:
            await (system.telephony.answer if answers else system.telephony.hang_up)(call)
        except DesktopError as error:
            raise UserError("The phone did not do that. Use its own buttons.") from error
        await self.survey()
