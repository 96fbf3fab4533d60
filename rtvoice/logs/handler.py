"""From a record to an entry, without making whoever logs it wait."""

import logging
import queue
import re
import threading
from collections.abc import Callable
from contextlib import suppress

from rtvoice.logs.file import INDENT

LONGEST_ENTRY = 24_000  # characters
MOST_WAITING = 1_000
REPEAT_S = 60.0
PATIENCE_S = 0.5  # for what is waiting to be written

_PANEL_SECRET = re.compile(r"(?<=/)[\w-]{32}(?![\w-])")
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


class _Formatter(logging.Formatter):
    default_msec_format = "%s.%03d"

    def format(self, record: logging.LogRecord) -> str:
        """Names come from other programs. They must neither pass for an entry nor steer a terminal."""
        text = _CONTROL_CHARACTERS.sub(" ", _PANEL_SECRET.sub("(secret)", super().format(record))).rstrip()
        if len(text) > LONGEST_ENTRY:
            text = f"{text[: LONGEST_ENTRY // 2]}\n(cut)\n{text[-LONGEST_ENTRY // 2 :]}"
        return text.replace("\n", f"\n{INDENT}") + "\n"


class BackgroundHandler(logging.Handler):
    """A thread formats and writes, since a disk can hang and a terminal be paused. What cannot be written is lost."""

    def __init__(self, process_name: str, write: Callable[[bytes], object]) -> None:
        super().__init__()
        self.setFormatter(_Formatter(f"%(asctime)s %(levelname)s {process_name}[%(process)d] %(name)s: %(message)s"))
        self._write = write
        self._faults_at: dict[str, float] = {}
        self._waiting = queue.SimpleQueue[logging.LogRecord | threading.Event | None]()
        self._writer = threading.Thread(target=self._write_all, name="log", daemon=True)
        self._writer.start()

    def _is_repeated_fault(self, record: logging.LogRecord) -> bool:
        """Some are met several times a second, for as long as they last."""
        if record.levelno < logging.WARNING:
            return False
        fault = f"{record.msg} {record.exc_info and record.exc_info[1]!r}"
        self._faults_at = {seen: at for seen, at in self._faults_at.items() if 0 <= record.created - at < REPEAT_S}
        is_repeated = fault in self._faults_at
        self._faults_at.setdefault(fault, record.created)
        return is_repeated

    def emit(self, record: logging.LogRecord) -> None:
        try:
            record = logging.makeLogRecord(vars(record) | {"msg": record.getMessage(), "args": None})
        except (TypeError, ValueError):  # its arguments do not fit its text
            self.handleError(record)
            return
        if self._waiting.qsize() < MOST_WAITING and not self._is_repeated_fault(record):
            self._waiting.put(record)

    def _write_all(self) -> None:
        while item := self._waiting.get():
            if isinstance(item, threading.Event):
                item.set()
                continue
            with suppress(OSError):
                self._write(self.format(item).encode(errors="backslashreplace"))

    def flush(self) -> None:
        if self._writer.is_alive():
            self._waiting.put(written := threading.Event())
            written.wait(PATIENCE_S)

    def close(self) -> None:
        self._waiting.put(None)
        self._writer.join(PATIENCE_S)
        super().close()
