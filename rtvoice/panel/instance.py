"""One panel at a time for each settings file, however often its icon is clicked."""

import http.client
import os
import time
import zlib
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from urllib.parse import urlsplit

import filelock

from rtvoice.errors import UserError
from rtvoice.files.settings_file import settings_path
from rtvoice.live.control import private_folder

PATIENCE_S = 15.0


class AlreadyOpenError(Exception):
    def __init__(self, address: str) -> None:
        self.address = address


def _answers(address: str) -> bool:
    parts = urlsplit(address)
    with closing(http.client.HTTPConnection(parts.netloc, timeout=PATIENCE_S)) as connection:
        connection.request("HEAD", parts.path)
        return connection.getresponse().status == http.HTTPStatus.OK


@contextmanager
def only_panel(config: Path | None) -> Iterator[Callable[[str], object]]:
    """Yield the function that tells later starts this panel's address, or raise with that of the one already open."""
    note = private_folder() / f"panel-{zlib.crc32(os.fsencode(settings_path(config).absolute())):x}"
    lock, deadline, owner = filelock.FileLock(note.with_suffix(".lock")), time.monotonic() + PATIENCE_S, "unknown"
    while True:
        with suppress(filelock.Timeout):
            lock.acquire(timeout=0.1)
            break
        with suppress(OSError, ValueError, http.client.HTTPException):  # it may be starting, or ending
            owner, address = note.read_text().split()
            if _answers(address):
                raise AlreadyOpenError(address)
        if time.monotonic() > deadline:
            raise UserError(f"A panel is open, but does not answer. End it (process {owner}), and try again.")
    try:
        note.unlink(missing_ok=True)
        yield lambda address: note.write_text(f"{os.getpid()} {address}")
    finally:
        note.unlink(missing_ok=True)
        lock.release()
