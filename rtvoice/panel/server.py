"""The panel's web server, from its start to its end."""

import asyncio
import logging
import socket
from collections.abc import Callable
from pathlib import Path

from aiohttp import web
from aiohttp.http import HttpProcessingError

from rtvoice.panel.access import LARGEST_REQUEST, LOOPBACK, AccessControl
from rtvoice.panel.model import Panel
from rtvoice.panel.routes import routes

FORGET_S = 60.0  # with no page open; long enough to reload one
TIDY_S = 1.0


async def _tidy_up(panel: Panel, linger_s: float) -> None:
    while (unwatched_s := panel.broadcaster.unwatched_s) < linger_s or panel.file.is_working:
        if unwatched_s > TIDY_S:
            panel.recorder.stop()
            panel.phone.stop_pairing()
        if unwatched_s > FORGET_S:
            panel.recorder.forget()
        await asyncio.sleep(TIDY_S)


async def serve(config: Path | None, announce: Callable[[str], None], linger_s: float) -> None:
    """Call `announce` with the address, and serve until no page has been open for `linger_s`."""
    # Malformed requests are refused with a reason; they need no traceback in the terminal as well.
    logging.getLogger("aiohttp.server").addFilter(_is_our_fault)
    listener = socket.create_server((LOOPBACK, 0))
    access, panel = AccessControl(listener.getsockname()[1]), Panel(config)
    application = web.Application(middlewares=[access.admit], client_max_size=LARGEST_REQUEST)
    application.on_response_prepare.append(access.add_headers)
    application.add_routes(routes(access.prefix, panel))
    runner = web.AppRunner(application, access_log=None, shutdown_timeout=0.2)
    await runner.setup()
    try:
        await web.SockSite(runner, listener).start()
        announce(access.address)
        async with asyncio.TaskGroup() as tasks:
            watching = (
                panel.broadcaster.run(is_hurried=panel.recorder.is_recording),
                panel.watch_files_and_microphones(),
                panel.phone.watch(panel.broadcaster.watched),
            )
            watchers = [tasks.create_task(work) for work in watching]
            await _tidy_up(panel, linger_s)
            for watcher in watchers:
                watcher.cancel()
    finally:
        panel.file.forget()
        await runner.cleanup()


def _is_our_fault(record: logging.LogRecord) -> bool:
    return not (record.exc_info and isinstance(record.exc_info[1], HttpProcessingError))
