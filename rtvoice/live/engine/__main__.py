"""The engine gives up at the first fault; its supervisor starts another."""

import json
import logging
import os
import signal
import sys
import threading
import traceback
from typing import BinaryIO, NoReturn

from rtvoice.errors import BackendError, UserError
from rtvoice.live.engine.engine import Engine, report, send
from rtvoice.live.engine.routing import RouteLostError
from rtvoice.live.sound_system.server import server_errors
from rtvoice.logs import flush_log, logging_as
from rtvoice.system import processes

log = logging.getLogger("rtvoice.live.engine")  # its __name__ is __main__


def _exit(status: int) -> NoReturn:
    """At once, while the memory that the callbacks use is still held; and closing a stream can hang."""
    try:
        flush_log()
    finally:
        os._exit(status)


def _crash() -> NoReturn:
    """The supervisor logs the traceback. After a few crashes it does without the correction, then the back end."""
    traceback.print_exc()
    sys.stderr.flush()
    _exit(1)


def _follow_orders(engine: Engine, orders: BinaryIO) -> NoReturn:
    try:
        for line in orders:
            engine.obey(json.loads(line))
    except Exception:  # an engine that hears no orders could not be muted
        _crash()
    _exit(0)


def _run(orders: BinaryIO) -> NoReturn:
    engine = Engine(order := json.loads(orders.readline()))
    while order.get("hold") or "settings" not in order:
        engine.obey(order := json.loads(orders.readline()))
    # Only now: on Windows, a thread that waits on standard input hangs the loading of SciPy's DLL.
    threading.Thread(target=_follow_orders, args=(engine, orders), daemon=True).start()
    try:
        engine.stream()
    except server_errors() as error:
        raise RouteLostError("The connection to the sound server was lost. Reconnecting.") from error
    finally:
        engine.path.set_gate(False)
        engine.path.set_speaker_gate(False)


def main() -> NoReturn:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the terminal's signals are the supervisor's to act on
    if processes.HANG_UP:
        signal.signal(processes.HANG_UP, signal.SIG_IGN)
    processes.never_block(sys.stdout.fileno())
    processes.end_with_parent()  # even a hung engine must not outlive its supervisor
    try:
        _run(sys.stdin.buffer)
    except UserError as error:
        log.warning("Giving up: %s", error, exc_info=True)
        if isinstance(error, BackendError):
            send({"state": "refused", "detail": str(error)})
        else:
            report("recovering", str(error))
        _exit(0)
    except Exception:
        _crash()


if __name__ == "__main__":
    with logging_as("engine"):
        main()
