"""What `live` and `call` show: meters and keys in a terminal, plain lines elsewhere."""

import os
import select
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

METER_WIDTH, METER_FLOOR_DB = 30, -60.0
KEYS = "Keys:  b bypass   m mute   + - strength   q quit"


def _describe(status: dict[str, Any]) -> str:
    if status["state"] != "running":
        return f"{status['state'].capitalize()}. {status['detail']}".strip()
    hint = " Choose it as the microphone in your call app." if status["mode"] == "call" else ""
    return f"Running: from {status['input']} to {status['output']}.{hint}"


def _controls(status: dict[str, Any]) -> str:
    switches = [word for name, word in (("bypass", "BYPASS"), ("mute", "MUTED")) if status[name]]
    return ", ".join([status["method"], f"strength {status['strength']:g}", *switches])


class Display:
    """One line for each change."""

    def __init__(self) -> None:
        self._said: dict[str, str] = {}

    def say(self, message: str) -> None:
        with suppress(OSError):  # losing the log must not end the call
            print(f"{time.strftime('%H:%M:%S')} {message}", flush=True)

    def _say_if_new(self, topic: str, message: str) -> None:
        if self._said.get(topic) != message:
            self._said[topic] = message
            self.say(message)

    def show(self, status: dict[str, Any]) -> None:
        self._say_if_new("state", _describe(status))
        self._say_if_new("controls", f"Method {_controls(status)}")

    def keys(self) -> str:
        return ""

    def is_closed(self) -> bool:
        return False


def _meter(title: str, level_db: float | None) -> str:
    level_db = METER_FLOOR_DB if level_db is None else max(level_db, METER_FLOOR_DB)
    lit = round(METER_WIDTH * (1 - level_db / METER_FLOOR_DB))
    return f"{title:4}[{'#' * lit:{METER_WIDTH}}] {level_db:3.0f} dB{'  too loud' if level_db > -0.5 else ''}"


class Meters(Display):
    def __init__(self, live: Any) -> None:
        super().__init__()
        self._live = live
        self._shown = ""

    def show(self, status: dict[str, Any]) -> None:
        from rich.text import Text

        self._say_if_new("state", _describe(status))
        delay = f", delay about {status['delay_ms']:.0f} ms" if status["delay_ms"] else ""
        lines = (
            _meter("In", status["input_level_db"]),
            _meter("Out", status["output_level_db"]),
            f"{status['state'].capitalize()}: {_controls(status)}{delay}",
            KEYS,
        )
        if (text := "\n".join(lines)) != self._shown:
            self._shown = text
            with suppress(OSError):
                self._live.update(Text(text), refresh=True)

    def keys(self) -> str:
        if sys.platform == "win32":
            import msvcrt

            return msvcrt.getwch().lower() if msvcrt.kbhit() else ""
        with suppress(OSError):
            if _in_foreground() and select.select([sys.stdin], [], [], 0)[0]:
                typed = os.read(sys.stdin.fileno(), 64).decode(errors="ignore")
                # An arrow key ends in a letter: "down" would read as b.
                return typed.replace("\x1b[A", "+").replace("\x1b[B", "-").partition("\x1b")[0].lower()
        return ""

    def is_closed(self) -> bool:
        return not os.isatty(sys.stdout.fileno())


def _in_foreground() -> bool:
    """A background job that touches the keyboard is suspended, and the voice with it."""
    try:
        return os.tcgetpgrp(sys.stdin.fileno()) == os.getpgrp()
    except OSError:
        return sys.stdin.isatty()


@contextmanager
def _keys_without_enter() -> Iterator[None]:
    if sys.platform == "win32" or not _in_foreground():
        yield
        return
    import termios
    import tty

    before = termios.tcgetattr(sys.stdin)
    tty.setcbreak(sys.stdin)
    try:
        yield
    finally:
        with suppress(termios.error):
            termios.tcsetattr(sys.stdin, termios.TCSANOW, before)


@contextmanager
def open_display() -> Iterator[Display]:
    if not sys.stdout.isatty():
        yield Display()
        return
    from rich.live import Live

    live = Live(auto_refresh=False, transient=True)
    with _keys_without_enter():
        live.start()
        try:
            yield Meters(live)
        finally:
            with suppress(OSError):
                live.stop()
