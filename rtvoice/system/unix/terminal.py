"""A terminal under a shell's job control."""

import os
import select
from contextlib import suppress
from typing import IO, Any


def is_terminal(stream: IO[Any] | None) -> bool:
    return bool(stream and stream.isatty())


def is_in_foreground(descriptor: int) -> bool:
    """A background job that touches the keyboard is suspended, and the voice with it."""
    try:
        return os.tcgetpgrp(descriptor) == os.getpgrp()
    except OSError:
        return os.isatty(descriptor)


def allow_escapes() -> None:
    """They always work."""


class Keyboard:
    """Its terminal may be closed at any moment, which is no fault."""

    def __init__(self) -> None:
        self._shells_modes: list[Any] | None = None

    def claim(self) -> bool:
        import termios

        if not is_in_foreground(0):
            return False
        with suppress(termios.error):
            modes = termios.tcgetattr(0)
            if self._shells_modes and not modes[3] & termios.ICANON:
                return False
            self._shells_modes = termios.tcgetattr(0)
            modes[0] &= ~termios.IXON  # Ctrl-S would freeze the screen, perhaps on MUTED
            modes[3] &= ~(termios.ICANON | termios.ECHO)
            modes[6][termios.VMIN], modes[6][termios.VTIME] = 0, 0
            termios.tcsetattr(0, termios.TCSANOW, modes)
            return True
        return False

    def read(self) -> str:
        with suppress(OSError):
            if is_in_foreground(0) and select.select([0], [], [], 0)[0]:
                typed = os.read(0, 64).decode(errors="ignore")
                # An arrow key ends in a letter: "down" would read as b.
                return typed.replace("\x1b[A", "+").replace("\x1b[B", "-").partition("\x1b")[0].lower()
        return ""

    def release(self) -> None:
        import termios

        if self._shells_modes and is_in_foreground(0):
            with suppress(termios.error):
                termios.tcsetattr(0, termios.TCSANOW, self._shells_modes)
