"""A short call into a virtual microphone of its own, to see that one works. No app is moved to it."""

import asyncio
import logging
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from typing import Any

from rtvoice.errors import UserError
from rtvoice.live.protocol import FLOWING, EngineSetup
from rtvoice.live.sound_system import virtual_microphone
from rtvoice.live.sound_system.devices import Device, Route, call_device, list_devices
from rtvoice.live.sound_system.server import ask_server, take_snapshot
from rtvoice.live.sound_system.virtual_microphone import TRIAL_SOURCE
from rtvoice.live.supervisor.engines import Supervisor
from rtvoice.settings import Settings
from rtvoice.system import sound

PATIENCE_S = 40.0  # enough to try every back end

log = logging.getLogger(__name__)


def _ensure_microphone(pulse: Any, backend: str) -> None:
    from pulsectl import PulseError

    if not virtual_microphone.suits(take_snapshot(pulse).source(TRIAL_SOURCE), backend):
        try:
            virtual_microphone.create(pulse, TRIAL_SOURCE, backend)
        except PulseError as error:
            raise UserError(virtual_microphone.REFUSED) from error


async def _supervise(supervisor: Supervisor, ending: threading.Event, outcome: Future[None]) -> None:
    audio = asyncio.create_task(supervisor.run())
    while not ending.is_set() and not audio.done():
        await asyncio.sleep(0.05)
    audio.cancel()
    try:
        with suppress(asyncio.CancelledError):
            await audio
    except UserError as error:
        outcome.set_exception(error)


@contextmanager
def trial_call(settings: Settings, microphone: Device, on_compile: Callable[[], None]) -> Iterator[Supervisor]:
    """Yields once the voice flows."""
    devices = list_devices(server_only=sound.HAS_SERVER)
    route = Route(
        devices.server, microphone, None, Device(TRIAL_SOURCE, virtual=True) if devices.server else call_device(devices)
    )
    orders: EngineSetup = {
        "route": route.to_json(),
        "settings": settings.model_dump(),
        "bypass": False,
        "mute": False,
        "await_kernels": True,
    }
    supervisor, ending, failure = Supervisor(lambda: orders, route.server), threading.Event(), Future[None]()
    thread = threading.Thread(target=lambda: asyncio.run(_supervise(supervisor, ending, failure)), daemon=True)
    thread.start()
    try:
        deadline, was_compiling = time.monotonic() + PATIENCE_S, False
        while (state := supervisor.report["state"]) not in FLOWING:
            if route.server:
                ask_server(lambda pulse: _ensure_microphone(pulse, supervisor.backend))
            if state == "compiling":
                if not was_compiling:
                    on_compile()
                deadline, was_compiling = time.monotonic() + PATIENCE_S, True
            elif state == "starting" and not supervisor.report["detail"]:  # the supervisor judges a slow start
                deadline = time.monotonic() + PATIENCE_S
            if time.monotonic() > deadline:
                raise UserError(supervisor.report["detail"] or "The audio does not start. Log out and in again.")
            with suppress(TimeoutError):
                failure.result(0.2)
        yield supervisor
    finally:
        ending.set()
        thread.join()
        if route.server:
            try:
                ask_server(lambda pulse: virtual_microphone.remove(pulse, TRIAL_SOURCE))
            except UserError:
                log.warning("The microphone of the trial call cannot be removed", exc_info=True)
