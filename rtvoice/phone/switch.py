"""Switching telephone calls on and off, whether or not rtvoice is running."""

import asyncio
import logging
import time
from contextlib import suppress

from rtvoice import system
from rtvoice.errors import DesktopError, UserError
from rtvoice.files.atomic import write_text
from rtvoice.live.control import NotRunningError, request
from rtvoice.live.sound_system.apps import app_streams, names_of
from rtvoice.live.sound_system.server import NoServerError, ask_server, take_snapshot
from rtvoice.phone import keeper
from rtvoice.phone.blocking import set_blocked
from rtvoice.phone.rule import UNSUPPORTED, Rule, rule_path, write_rule
from rtvoice.phone.start_keeper import start_keeper

RESTART_S, LOOK_S = 10.0, 0.1
RESTART_QUESTION = "The computer's sound must be restarted for this. It stops for a few seconds."

log = logging.getLogger(__name__)


def _settled_rule() -> Rule:
    """WirePlumber may just be starting."""
    deadline = time.monotonic() + RESTART_S
    while (rule := keeper.rule_now()) is Rule.UNKNOWN and time.monotonic() < deadline:
        time.sleep(LOOK_S)
    return rule


def check_system() -> None:
    if not system.bluetooth:
        raise UserError(UNSUPPORTED)
    ask_server(take_snapshot)  # it says what to do if there is no server
    if _settled_rule() in (Rule.UNSUPPORTED, Rule.UNKNOWN):
        raise UserError(UNSUPPORTED)


def needs_restart(on: bool) -> bool:
    return keeper.rule_now() is Rule.UNREAD if on else keeper.may_be_in_force()


def refuse_during_a_call() -> None:
    with suppress(NoServerError):
        if listening := names_of(stream for stream in app_streams(ask_server(take_snapshot)) if not stream.corked):
            raise UserError(f"{' and '.join(listening)} may be in a call, which this would cut. Try again afterwards.")
    with suppress(DesktopError):
        if system.telephony and asyncio.run(system.telephony.calls()):
            raise UserError("Your phone is in a call, which this would disturb. Try again afterwards.")


def _restart() -> None:
    if system.services:
        log.info("Restarting WirePlumber")
        system.services.restart_wireplumber()
        _settled_rule()


def tell_the_call() -> bool:
    """Returns whether one runs that looks after the phones."""
    try:
        return bool(request({"command": "phone"}))
    except NotRunningError:
        return False
    except UserError:  # it is from before an upgrade, or stuck
        log.warning("The running rtvoice was not told of the phone switch", exc_info=True)
        return False


def keep_on() -> None:
    """All that switching on leaves on the disk."""
    if system.autostart:
        system.autostart.add_phone_keeper(write_text)
    write_rule()


def switch_on(may_restart: bool, is_starting: bool = False) -> None:
    """Without a restart, the phones are kept away until WirePlumber next starts."""
    check_system()
    if will_restart := may_restart and needs_restart(True):
        refuse_during_a_call()
    keep_on()
    if not (is_starting or tell_the_call()) or will_restart:
        set_blocked(True)
    if will_restart:
        _restart()


def switch_off(may_restart: bool) -> None:
    """Likewise, since under the rule they would be silent."""
    if will_restart := may_restart and needs_restart(False):
        refuse_during_a_call()
    rule_path().unlink(missing_ok=True)
    tell_the_call()
    try:
        if will_restart:
            _restart()
    finally:
        if needs_restart(False):
            set_blocked(True)
            start_keeper()
        else:
            keeper.give_back()
