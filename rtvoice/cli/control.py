"""rtvoice status, set, bypass, mute and stop"""

from __future__ import annotations

import json
import sys
import time
from argparse import Namespace
from contextlib import suppress
from typing import TYPE_CHECKING, Literal

from rtvoice.errors import UserError
from rtvoice.live.control import NotRunningError, request

if TYPE_CHECKING:
    from rtvoice.live.protocol import Status

STOP_PATIENCE_S = 5.0


def status(options: Namespace) -> None:
    now = request({"command": "status"})
    if options.json:
        print(json.dumps(now))
        return
    is_asleep = now.get("asleep")  # one from before an upgrade lacks it
    state = [now["state"], "asleep until an app listens" if is_asleep else "", "MUTED" if now["mute"] else ""]
    lines = {
        "State": f"{', '.join(filter(None, state))}. {now['detail']}".strip(),
        "Back end": now["backend"],
        "Microphone": now["input_description"],
        "Output": " and ".join(filter(None, (now["output_description"], now["monitor_description"]))),
        "Method": f"{now['method']}, strength {now['strength']:g}, gain {now['gain_db']:g} dB",
        "Bypass": "on" if now["bypass"] else "off",
        "Mute": "on" if now["mute"] else "off",
    }
    if now["apps"]:
        lines["Heard by"] = ", ".join(now["apps"])
    if (microphone := now.get("call_microphone")) and microphone != now["output"]:
        lines["In apps"] = f"choose {microphone}"
    if now.get("phone"):
        lines["Phone"] = ", ".join(now.get("phones", ())) or "not connected"
    if now["load"] is not None and not is_asleep:
        lines["Levels"] = f"{now['input_level_db']:.0f} dB in, {now['output_level_db']:.0f} dB out"
        lines["Delay"] = f"about {now['delay_ms']:.0f} ms"
        lines["Load"] = f"{now['load']:.0%} of one core"
    if (lowered := now.get("turned_down_db")) is not None:
        headroom = now["headroom_db"]
        margin = "the microphone does not hear it" if headroom is None else f"{headroom:+.0f} dB of headroom"
        lines["Speaker"] = f"turned down {lowered:.0f} dB, {margin}" if lowered >= 1 else f"full level, {margin}"
    lines["Dropouts"] = f"{now['dropouts']}, and {now['restarts']} restarts"
    for name, value in lines.items():
        print(f"{name + ':':12}{value}")


def change(options: Namespace) -> None:
    changes = {}
    for pair in options.changes:
        key, equals, value = pair.partition("=")
        if not equals:
            raise UserError(f"{pair!r} has no value. Write KEY=VALUE without spaces, such as strength=0.8.")
        changes[key.strip()] = value
    try:
        saved = request({"command": "set", "changes": changes, "save": options.save})["saved"]
    except NotRunningError:
        if not options.save:
            raise UserError("rtvoice is not running. Add --save to keep the setting for its next start.") from None
        from rtvoice.files.settings_file import save_settings

        saved = str(save_settings(options.config, changes))
    print(f"Set {', '.join(options.changes)}" + (f", and saved in {saved}" if saved else ""))


def switch(options: Namespace) -> None:
    name: Literal["mute", "bypass"] = options.command
    now = request({"command": name, "on": options.position == "on" if options.position else None})
    print(f"{name} {'on' if now[name] else 'off'}")
    for warning in now["warnings"] if name == "mute" and now["mute"] else ():
        if warning["kind"] == "raw-app":
            print(f"WARNING: {warning['message']}", file=sys.stderr)


def farewell(status: Status) -> str:
    phones, words = status.get("phones", []), "Stopped."
    if apps := " and ".join(app for app in status["apps"] if app not in phones):
        heard = f" WARNING: {apps} may now hear your real microphone, uncorrected and NOT MUTED."
        words += heard if status["output"] == "rtvoice" else f" {apps} now hears silence."  # a cable stays
    if set(phones) & set(status["apps"]):
        words += " The telephone call goes on through the phone itself, uncorrected and NOT MUTED."
    return words


def stop(_: Namespace) -> None:
    last = request({"command": "stop"})
    deadline = time.monotonic() + STOP_PATIENCE_S
    with suppress(UserError):  # it has gone
        while time.monotonic() < deadline:
            request({"command": "status"})
            time.sleep(0.05)
    print(farewell(last))
