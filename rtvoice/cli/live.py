"""rtvoice live and rtvoice call"""

import asyncio
import logging
import signal
import sys
from argparse import Namespace
from collections.abc import AsyncIterator, Callable
from contextlib import ExitStack, asynccontextmanager, closing, suppress

from rtvoice.cli.control import farewell
from rtvoice.cli.display import Display, Meters, open_display
from rtvoice.cli.parser.shared import setting_flags
from rtvoice.cli.phone import may_restart
from rtvoice.desktop.indicators import Indicators
from rtvoice.desktop.preferences import PREFERENCES
from rtvoice.errors import UserError
from rtvoice.live.protocol import DetailedStatus
from rtvoice.live.supervisor.control_server import only_instance, serving
from rtvoice.live.supervisor.janitor import janitor
from rtvoice.live.supervisor.phone_tones import PhoneTones
from rtvoice.live.supervisor.session import Session
from rtvoice.live.supervisor.status import detailed_status_of, status_of
from rtvoice.live.supervisor.status_log import StatusLog
from rtvoice.phone import switch
from rtvoice.phone.blocking import set_blocked
from rtvoice.system import processes

STRENGTH_STEP = 0.1
LEAVING_S = 2.0  # for a slow disk
STILL_MUTED = "rtvoice was MUTED when it last ended unexpectedly, so it still is."
QUIET_START = "It starts quietly, until it has heard you in the room. Keep a loudspeaker away from the microphone."

log = logging.getLogger(__name__)


class _WindowClosedError(Exception):
    """Nobody is left to read a warning, so this is no clean end: a mute must hold."""


async def _act(action: str, session: Session, display: Display) -> None:
    match action:
        case "b" | "m":
            await session.switch("bypass" if action == "b" else "mute")
        case "+" | "=" | "-":
            strength = session.settings.strength + (-STRENGTH_STEP if action == "-" else STRENGTH_STEP)
            await session.change({"strength": round(min(max(strength, 0), 1), 2)})
        case "q":
            session.stop()
        case "hang-up" if display.is_closed():
            log.info("Ending, since the terminal was closed")
            raise _WindowClosedError
        case "hang-up":
            try:
                await session.reload()
                display.say("Settings reloaded.")
            except UserError as error:
                log.warning("The settings were not reloaded", exc_info=True)
                display.say(f"Settings not reloaded. {error}")


@asynccontextmanager
async def _beside_the_voice(session: Session) -> AsyncIterator[Callable[[DetailedStatus], None]]:
    indicators = Indicators(detailed_status_of(session), session.set_mute, session.config)
    tones = PhoneTones()
    tasks = [asyncio.create_task(part.run()) for part in (session.phones, tones if session.is_headless else indicators)]

    def sound(status: DetailedStatus) -> None:
        tones.follow(bool(session.phones.connected), status["mute"], session.controller.view.phone_output)

    try:
        yield sound if session.is_headless else indicators.show
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.wait(tasks, timeout=1)
        if session.phones.is_on and session.is_stopping:  # after any other end, the janitor sees to it
            await asyncio.to_thread(set_blocked, True)


async def _serve(session: Session, display: Display, resources: ExitStack) -> None:
    signalled: list[str] = []
    status_log = StatusLog()
    news, loop = session.supervisor.news, asyncio.get_running_loop()

    def note(action: str) -> None:
        signalled.append(action)
        with suppress(RuntimeError):  # the loop has ended
            loop.call_soon_threadsafe(news.set)

    for number, action in ((signal.SIGINT, "q"), (signal.SIGTERM, "q"), (processes.HANG_UP, "hang-up")):
        if number:
            signal.signal(number, lambda *_, action=action: note(action))
    session.attach(loop)
    async with serving(session.handle), _beside_the_voice(session) as indicate:
        audio = asyncio.create_task(session.supervisor.run())
        try:
            while not session.is_stopping and not audio.done():
                signalled.extend(display.keys())
                while signalled:
                    await _act(signalled.pop(0), session, display)
                session.pass_on()
                if isinstance(display, Meters):
                    await session.supervisor.refresh_levels()
                display.show(status := detailed_status_of(session))
                indicate(status)
                status_log.follow(status)
                with suppress(TimeoutError):
                    async with asyncio.timeout(display.refresh_s):
                        await news.wait()
                news.clear()
            if session.is_stopping:
                log.info("Stopping, as asked")
                session.mute.forget()
        finally:
            audio.cancel()
            try:
                with suppress(asyncio.CancelledError):
                    await audio
            finally:
                resources.close()  # before the channel closes, which is what `rtvoice stop` waits for


def run(options: Namespace) -> None:
    flags, monitor = setting_flags(options), getattr(options, "monitor", None)
    if monitor:
        flags["output"] = monitor
    with ExitStack() as resources:
        lock = resources.enter_context(only_instance())
        if getattr(options, "phone", False):
            switch.switch_on(may_restart(True), is_starting=True)
        listen = options.command == "live" or monitor is not None
        is_muted, is_headless = getattr(options, "muted", False), getattr(options, "headless", False)
        session = Session(options.command, options.config, flags, listen, is_muted, PREFERENCES, is_headless)
        resources.callback(session.saved.await_disk, LEAVING_S)
        if session.route.speaker:
            print(QUIET_START, file=sys.stderr)
        if session.route.server and session.route.call:
            resources.enter_context(janitor(lock, session.saved))
        resources.enter_context(session.controller)
        with closing(open_display(options.verbose)) as display, suppress(_WindowClosedError):
            if session.mute.has_returned:
                log.info(STILL_MUTED)
                display.say(STILL_MUTED)
            asyncio.run(_serve(session, display, resources))
            display.say(farewell(status_of(session)))
