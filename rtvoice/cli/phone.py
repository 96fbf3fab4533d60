"""rtvoice phone"""

import asyncio
import json
import os
import sys
from argparse import Namespace

from rtvoice.desktop.background import is_running
from rtvoice.errors import UserError
from rtvoice.live.sound_system.server import printable
from rtvoice.phone import pairing, switch
from rtvoice.system import terminal
from rtvoice.system.interfaces import Phone

UNTIL_RESTART = "Calls stay on the phone until the computer, or its sound, has been restarted."


def _is_yes(answer: str) -> bool:
    return answer.strip().lower() in ("y", "yes")


def may_restart(on: bool, is_agreed: bool = False) -> bool:
    """Nobody can agree where there is no terminal."""
    if is_agreed or not (terminal.is_terminal(sys.stdin) and switch.needs_restart(on)):
        return is_agreed
    try:
        switch.refuse_during_a_call()
    except UserError as refusal:
        print(refusal, file=sys.stderr)
        return False
    print(f"{switch.RESTART_QUESTION} Restart it now? [y/N] ", end="", file=sys.stderr, flush=True)
    return _is_yes(sys.stdin.readline())


def turn(options: Namespace) -> None:
    on = options.action == "on"
    (switch.switch_on if on else switch.switch_off)(may_restart(on, options.restart))
    print(f"Telephone calls are {options.action}.")
    if switch.needs_restart(on):
        print(f"{UNTIL_RESTART} To restart the sound now, run: rtvoice phone {options.action} --restart")
    elif on and not is_running():
        print("Calls stay on the phone until you run: rtvoice call")


async def _typed_line() -> str:
    """Unlike a thread that reads, this can be given up when the phone does."""
    loop, ready = asyncio.get_running_loop(), asyncio.Event()
    try:
        loop.add_reader(sys.stdin, ready.set)
    except PermissionError:  # a file is always ready
        ready.set()
    try:
        await ready.wait()
    finally:
        loop.remove_reader(sys.stdin)
    return os.read(sys.stdin.fileno(), 1024).decode(errors="replace")


async def _confirm(name: str, code: str) -> bool:
    print(f'"{printable(name)}" wants to pair. Does your phone show {code}? [y/N] ', end="", flush=True)
    return _is_yes(await _typed_line())


def _announce(name: str) -> None:
    print(f'Within two minutes, open the Bluetooth settings of your phone, and choose "{printable(name)}".', flush=True)


def pair(_: Namespace) -> None:
    phone = asyncio.run(pairing.pair(_announce, _confirm))
    print(f"Paired with {printable(phone.name)}. {pairing.EVERY_CALL}")
    if not is_running():
        print("It connects when you run: rtvoice call")


def show(options: Namespace) -> None:
    phones = asyncio.run(pairing.paired_phones())
    if options.json:
        print(json.dumps([{"name": p.name, "address": p.address, "connected": p.is_connected} for p in phones]))
        return
    for phone in phones:
        state = "connected" if phone.is_connected else "kept away" if phone.is_blocked else "not connected"
        print(f"{printable(phone.name)} ({phone.address}): {state}")
    if not phones:
        print("No phone is paired. Run: rtvoice phone pair")


def _named(phones: list[Phone], wanted: str | None) -> Phone:
    if not phones:
        raise UserError("No phone is paired.")
    matches = [p for p in phones if wanted is None or wanted.casefold() in (p.name.casefold(), p.address.casefold())]
    if len(matches) != 1:
        listed = ", ".join(f"{printable(phone.name)} ({phone.address})" for phone in phones)
        raise UserError(f"Give the name or the address of one of these: {listed}")
    return matches[0]


def forget(options: Namespace) -> None:
    phone = _named(asyncio.run(pairing.paired_phones()), options.name)
    asyncio.run(pairing.forget(phone))
    print(f"Forgot {printable(phone.name)}. Make the phone forget this computer too.")
