"""rtvoice live and rtvoice call"""

import asyncio
import signal
import sys
from argparse import Namespace
from contextlib import ExitStack, suppress

from rtvoice.cli.display import Display, open_display
from rtvoice.cli.parser.shared import setting_flags
from rtvoice.errors import UserError
from rtvoice.live.supervisor.control_server import only_instance, serving
from rtvoice.live.supervisor.janitor import janitor
from rtvoice.live.supervisor.session import Session

REFRESH_S = 0.05
STRENGTH_STEP = 0.1
HEADPHONES = "Use headphones, or keep the speaker away from the microphone: otherwise it will howl."


async def _act(action: str, session: Session, display: Display) -> None:
    match action:
        case "b" | "m":
            await session.switch("bypass" if action == "b" else "mute")
        case "+" | "=" | "-":
            strength = session.settings.strength + (-STRENGTH_STEP if action == "-" else STRENGTH_STEP)
            await session.change({"strength": round(min(max(strength, 0), 1), 2)})
        case "q":
            session.stopping.set()
        case "hang-up" if display.is_closed():
            session.stopping.set()
        case "hang-up":
            try:
                await session.reload()
                display.say("Settings reloaded.")
            except UserError as error:
                display.say(f"Settings not reloaded. {error}")


async def _serve(session: Session, display: Display, resources: ExitStack) -> None:
    signalled: list[str] = []
    for name, action in (("SIGINT", "q"), ("SIGTERM", "q"), ("SIGHUP", "hang-up")):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), lambda *_, action=action: signalled.append(action))
    async with serving(session.handle):
        audio = asyncio.create_task(session.supervisor.run())
        try:
            while not session.stopping.is_set() and not audio.done():
                signalled.extend(display.keys())
                while signalled:
                    await _act(signalled.pop(0), session, display)
                display.show(session.status())
                await asyncio.sleep(REFRESH_S)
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
        session = Session(options.command, options.config, flags, options.command == "live" or monitor is not None)
        if session.route.speaker:
            print(HEADPHONES, file=sys.stderr)
        if session.has_virtual_microphone:
            resources.enter_context(janitor(lock))
        with open_display() as display:
            asyncio.run(_serve(session, display, resources))
            display.say("Stopped.")
