"""rtvoice panel"""

import asyncio
import logging
import math
import os
import signal
import subprocess
import sys
import threading
from argparse import Namespace
from collections.abc import Awaitable
from contextlib import suppress

from rtvoice.desktop.notifications import notify
from rtvoice.desktop.wording import plain
from rtvoice.errors import UserError
from rtvoice.panel.instance import AlreadyOpenError, only_panel
from rtvoice.system import processes, session, terminal

LINGER_S = 30 * 60.0  # from the menu, nobody is there to press Ctrl-C
BROWSER_PATIENCE_S = 5.0
_OPEN = "import sys, webbrowser; sys.exit(not webbrowser.open(sys.argv[1]))"

log = logging.getLogger(__name__)


def _tell_the_desktop(fault: str) -> None:
    """From the menu or the tray, nobody reads what is printed."""
    if not terminal.is_terminal(sys.stderr):
        notify("rtvoice cannot open its panel", fault)


def _open_browser(address: str) -> None:
    """From a process of its own: the call may be in the same browser, and Ctrl-C here must not reach it."""
    quiet = subprocess.DEVNULL
    command = [sys.executable, "-I", "-c", _OPEN, address]
    environment = os.environ | (session.missing_environment() if session else {})
    if subprocess.call(command, env=environment, stdin=quiet, stdout=quiet, stderr=quiet, **processes.DETACHED):
        log.warning("No browser could be opened")
        print("rtvoice: No browser could be opened. Copy the address above into one.", file=sys.stderr, flush=True)
        _tell_the_desktop(f"No web browser could be opened. Install one, or type this address into one: {address}")


async def _until_terminated(work: Awaitable[None]) -> None:
    """As asyncio treats Ctrl-C. A KeyboardInterrupt within some other task would leave a traceback."""
    loop, task = asyncio.get_running_loop(), asyncio.current_task()
    assert task
    before = signal.signal(signal.SIGTERM, lambda *_: loop.call_soon_threadsafe(task.cancel))
    try:
        await work
    finally:
        signal.signal(signal.SIGTERM, before)


def _serve_or_show(options: Namespace) -> None:
    def show(address: str) -> threading.Thread:
        print(address, flush=True)
        opening = threading.Thread(target=None if options.no_browser else _open_browser, args=[address], daemon=True)
        opening.start()
        return opening

    try:
        with only_panel(options.config) as publish, suppress(KeyboardInterrupt, asyncio.CancelledError):
            from rtvoice.panel.server import serve

            def announce(address: str) -> None:
                publish(address)
                show(address)
                print("The panel is at that address. Ctrl-C closes it, and leaves a call running.", file=sys.stderr)

            asyncio.run(
                _until_terminated(serve(options.config, announce, math.inf if options.no_browser else LINGER_S))
            )
    except AlreadyOpenError as other:
        show(other.address).join(BROWSER_PATIENCE_S)


def run(options: Namespace) -> None:
    try:
        _serve_or_show(options)
    except Exception as error:
        if not options.no_browser:
            is_known = isinstance(error, UserError | OSError)
            _tell_the_desktop(
                plain(str(error)) if is_known else "It has failed. Its log has the details. Install rtvoice again."
            )
        raise
