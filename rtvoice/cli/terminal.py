"""A screen that can never hold up the program, however it is paused, suspended or closed."""

import sys
import threading
from collections import deque
from contextlib import suppress

from rtvoice.system import terminal

MOST_LINES_HELD = 200
LAST_WORDS_S = 1.0


class Screen:
    """Lines that scroll, above a frame that is redrawn. A thread writes them, since a paused terminal blocks."""

    def __init__(self) -> None:
        terminal.allow_escapes()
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
        frame = self._frame if terminal.is_in_foreground(sys.stdout.fileno()) else []
        is_in_place = self._drawn and terminal.is_in_foreground(sys.stdout.fileno())
        text = f"\r\x1b[{self._drawn}A\x1b[J" if is_in_place else ""
        while self._lines:
            text += self._lines.popleft() + "\n"
        self._drawn = len(frame)
        unwrapped = "\x1b[?7l{}\n\x1b[?7h"  # so that the count of lines holds
        return text + (unwrapped.format("\n".join(frame)) if frame else "")

    def _write(self) -> None:
        # Unbuffered, so that it holds no lock that the program needs to end. An OSError is a closed terminal.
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
