"""The engine gives up at the first fault; its supervisor starts another."""

import json
import os
import signal
import sys
import threading
from typing import BinaryIO, NoReturn

from rtvoice.errors import BackendError, UserError
from rtvoice.live.engine.engine import Engine, report, send
from rtvoice.live.engine.routing import RouteLostError
from rtvoice.system import processes


def _follow_orders(engine: Engine, orders: BinaryIO) -> NoReturn:
    try:
        for line in orders:
            engine.obey(json.loads(line))
    finally:
        os._exit(0)


def _run(orders: BinaryIO) -> NoReturn:
    engine = Engine(json.loads(orders.readline()))
    # Only now: on Windows, a thread that waits on standard input hangs the loading of SciPy's DLL.
    threading.Thread(target=_follow_orders, args=(engine, orders), daemon=True).start()
    try:
        engine.stream()
    except UserError:
        raise
    except Exception as error:
        raise RouteLostError(f"The sound system failed ({type(error).__name__}). Reconnecting.") from None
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
        if isinstance(error, BackendError):
            send({"state": "refused", "detail": str(error)})
        else:
            report("recovering", str(error))
        os._exit(0)  # here, while the memory that the callbacks use is still held; and closing a stream can hang


if __name__ == "__main__":
    main()
