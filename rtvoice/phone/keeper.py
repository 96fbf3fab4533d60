"""Looks after the phones while no call runs. Autostart entries and a service name this module, so it must stay here.

While the rule is in force, or will be, a connected phone would be silent. So the phones are blocked. After the switch
has been turned off, it waits until WirePlumber has forgotten the rule, and then lets them connect again.
"""

import os
import signal
import time
from contextlib import suppress

from rtvoice.errors import UserError
from rtvoice.live.sound_system.server import FrozenServerError, ask_server
from rtvoice.live.supervisor.control_server import only_instance
from rtvoice.logs import logging_as
from rtvoice.phone.blocking import set_blocked
from rtvoice.phone.rule import Rule, is_switched_on, rule_in
from rtvoice.system import autostart, bluetooth

LOOK_S = 1.0


def rule_now() -> Rule:
    try:
        return ask_server(rule_in)
    except UserError:  # with no server, there is no hands-free set either
        return Rule.UNKNOWN


def may_be_in_force() -> bool:
    try:
        return ask_server(rule_in) is Rule.IN_FORCE
    except UserError as error:  # behind a frozen server, WirePlumber may well go on
        return isinstance(error, FrozenServerError)


def let_go_unless_running() -> None:
    with suppress(UserError), only_instance():  # one that runs looks after them itself
        set_blocked(True)


def give_back() -> None:
    set_blocked(False)
    if autostart:
        autostart.remove_phone_keeper()


def main() -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    if not bluetooth:
        return
    rule_now()  # which loads the server's library
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # as `start_keeper` waits for
    with suppress(KeyboardInterrupt):  # at logout, WirePlumber ends too
        while not is_switched_on() and may_be_in_force():
            time.sleep(LOOK_S)
    if is_switched_on():
        let_go_unless_running()
    else:
        give_back()


if __name__ == "__main__":
    with logging_as("phone"):
        main()
