"""A screen and a keyboard that can never hold up the program, however they are paused, suspended or closed."""

import os
import select
import sys
import threading
from collections import deque
from contextlib import suppress
from typing import Any

MOST_LINES_HELD = 200
LAST_WORDS_S = 1.0


def _is_in_foreground(descriptor: int) -> bool:
    """A background job that touches the keyboard is suspended, and the voice with it."""
    if sys.platform == "win32":
        return True
    try:
        return os.tcgetpgrp(descriptor) == os.getpgrp()
    except OSError:
        return os.isatty(descriptor)


def _allow_escapes_on_windows() -> None:
    if sys.platform == "win32":
        import ctypes
        import msvcrt

        wrapped_output_with_escapes = 7
        console = ctypes.c_void_p(msvcrt.get_osfhandle(sys.stdout.fileno()))
        ctypes.windll.kernel32.SetConsoleMode(console, wrapped_output_with_escapes)


class Screen:
    """Lines that scroll, above a frame that is redrawn. A thread writes them, since a paused terminal blocks."""

    def __init__(self) -> None:
        _allow_escapes_on_windows()
        self._lines: deque[str] = deque(maxlen=MOST_LINES_HELD)
        self._frame: list[str] = []
        self._drawn = 0
        self._news, self._is_closing = threading.Event(), False
        self._writer = threading.Thread(target=self._write, daemon=True)
        self._writer.start()

    def say(self, line: str) -> None:
        self._lines.append(line)
        self._news.set()

    def draw(self, frame: list[str]) -> None:
        if frame != self._frame:
            self._frame = frame
            self._news.set()

    def start_afresh(self) -> None:
        """Others have written below the frame, so it is not where it was."""
        self._drawn = 0
        self._news.set()

    def _next_text(self) -> str:
        frame = self._frame if _is_in_foreground(sys.stdout.fileno()) else []
        is_in_place = self._drawn and _is_in_foreground(sys.stdout.fileno())
        text = f"\r\x1b[{self._drawn}A\x1b[J" if is_in_place else ""
        while self._lines:
            text += self._lines.popleft() + "\n"
        self._drawn = len(frame)
        unwrapped = "\x1b[?7l{}\n\x1b[?7h"  # so that the count of lines holds
        return text + (unwrapped.format("\n".join(frame)) if frame else "")

    def _write(self) -> None:
        # Unbuffered, so that it holds no lock that the program needs to end.
        with suppress(OSError), open(sys.stdout.fileno(), "wb", buffering=0, closefd=False) as output:
            is_last = False
            while not is_last:
                self._news.wait()
                self._news.clear()
                is_last = self._is_closing
                text = self._next_text().encode(sys.stdout.encoding, "backslashreplace")
                while text:
                    text = text[output.write(text) or 0 :]

    def close(self) -> None:
        self._frame, self._is_closing = [], True
        self._news.set()
        self._writer.join(LAST_WORDS_S)


class Keyboard:
    """Keys without Enter."""

    def __init__(self) -> None:
        self._shells_modes: list[Any] | None = None

    def claim(self) -> bool:
        """Returns True if the modes had to be set, as after Ctrl-Z and `fg`, when the shell has put back its own."""
        if sys.platform == "win32" or not _is_in_foreground(0):
            return False
        import termios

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
        if sys.platform == "win32":
            import msvcrt

            return msvcrt.getwch().lower() if msvcrt.kbhit() else ""
        with suppress(OSError):
            if _is_in_foreground(0) and select.select([0], [], [], 0)[0]:
                typed = os.read(0, 64).decode(errors="ignore")
                # An arrow key ends in a letter: "down" would read as b.
                return typed.replace("\x1b[A", "+").replace("\x1b[B", "-").partition("\x1b")[0].lower()
        return ""

    def release(self) -> None:
        if self._shells_modes and _is_in_foreground(0):
            import termios

            with suppress(termios.error):
                termios.tcsetattr(0, termios.TCSANOW, self._shells_modes)
