"""What `live` and `call` show: meters and keys in a terminal, plain lines elsewhere."""

import os
import shutil
import sys
import textwrap
import time

from rtvoice.cli.terminal import Screen
from rtvoice.desktop.wording import offered_microphone, state_detail
from rtvoice.live.protocol import Status
from rtvoice.system import terminal

METER_WIDTH, METER_FLOOR_DB = 30, -60.0
AWAKE_REFRESH_S, ASLEEP_REFRESH_S = 0.1, 0.5  # the keys are read as often
KEYS = "Keys:  b bypass   m mute   + - strength   q quit"
ALARM, CAUTION, PLAIN = "\x1b[1;97;41m", "\x1b[1;30;43m", "\x1b[0m"


def _describe(status: Status) -> str:
    if status["state"] != "running":
        return f"{status['state'].capitalize()}. {state_detail(status)}".strip()
    name = "it" if status["output"] == status.get("call_microphone") else offered_microphone(status)
    hint = f" Choose {name} as the microphone in your call app." if status["mode"] == "call" else ""
    return f"Running: from {status['input_description']} to {status['output_description']}.{hint}"


def _controls(status: Status) -> str:
    switches = ["BYPASS"] * status["bypass"] + ["MUTED"] * status["mute"]
    return ", ".join([status["method"], f"strength {status['strength']:g}", *switches])


class Display:
    """One line for each change."""

    refresh_s = 1.0

    def __init__(self) -> None:
        self._screen = Screen()
        self._said: dict[str, list[str]] = {}
        self._reason = ""

    def say(self, message: str) -> None:
        self._screen.say(f"{time.strftime('%H:%M:%S')} {message}")

    def _say_if_new(self, topic: str, *messages: str) -> None:
        for message in messages:
            if message not in self._said.get(topic, ()):
                self.say(message)
        self._said[topic] = list(messages)

    def _say_news(self, status: Status) -> None:
        reason = state_detail(status)
        if not reason or reason != self._reason:  # one fault can pass through two states
            self._say_if_new("state", _describe(status))
        self._reason = reason
        self._say_if_new("warnings", *(f"WARNING: {warning['message']}" for warning in status["warnings"]))

    def show(self, status: Status) -> None:
        self._say_news(status)
        self.refresh_s = 5.0 if status["asleep"] and not status["warnings"] else 1.0
        self._say_if_new("controls", f"Method {_controls(status)}")

    def keys(self) -> str:
        return ""

    def is_closed(self) -> bool:
        return False

    def close(self) -> None:
        self._screen.close()


def _meter(title: str, level_db: float | None) -> str:
    level_db = METER_FLOOR_DB if level_db is None else max(level_db, METER_FLOOR_DB)
    lit = round(METER_WIDTH * (1 - level_db / METER_FLOOR_DB))
    return f"{title:4}[{'#' * lit:{METER_WIDTH}}] {level_db:3.0f} dB{'  too loud' if level_db > -0.5 else ''}"


def _mute_banner(status: Status, width: int) -> list[str]:
    is_leaking = any(warning["kind"] == "raw-app" for warning in status["warnings"])
    words = "MUTED, BUT AN APP STILL HEARS YOU" if is_leaking else "MUTED    press m to be heard"
    return [f"{ALARM}{line:^{width}}{PLAIN}" for line in ("", words, "")]


class Meters(Display):
    refresh_s = AWAKE_REFRESH_S

    def __init__(self) -> None:
        super().__init__()
        self._keyboard = terminal.Keyboard()

    def show(self, status: Status) -> None:
        self._say_news(status)
        self.refresh_s = ASLEEP_REFRESH_S if status["asleep"] else AWAKE_REFRESH_S
        width = max(shutil.get_terminal_size().columns, 20)
        delay = f", delay about {status['delay_ms']:.0f} ms" if status["delay_ms"] else ""
        frame = [
            f"{CAUTION}{line:{width}}{PLAIN}"
            for warning in status["warnings"]
            for line in textwrap.wrap(warning["message"], width)
        ]
        frame += _mute_banner(status, width) if status["mute"] else []
        frame += [_meter("In", status["input_level_db"]), _meter("Out", status["output_level_db"])]
        frame.append(f"{status['state'].capitalize()}: {_controls(status)}{delay}")
        if status["asleep"]:
            frame.append("Asleep until an app listens")
        if status["mode"] == "call" and status["apps"]:
            frame.append(f"Heard by: {', '.join(status['apps'])}")
        self._screen.draw([*frame, KEYS])

    def keys(self) -> str:
        if self._keyboard.claim():
            self._screen.start_afresh()
        return self._keyboard.read()

    def is_closed(self) -> bool:
        return not os.isatty(sys.stdout.fileno())

    def close(self) -> None:
        self._keyboard.release()
        super().close()


class _LinesInATerminal(Meters):
    """The log's lines would break up a frame that is redrawn."""

    def show(self, status: Status) -> None:
        Display.show(self, status)
        self.refresh_s = AWAKE_REFRESH_S


def open_display(is_verbose: bool) -> Display:
    if not terminal.is_terminal(sys.stdout):
        return Display()
    return _LinesInATerminal() if is_verbose else Meters()
