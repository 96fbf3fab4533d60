"""One panel at a time for each settings file, however often its icon is clicked."""

import http.client
import logging
import os
import signal
import time
import zlib
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from urllib.parse import urlsplit

import filelock

from rtvoice.build import build_id
from rtvoice.errors import UserError
from rtvoice.files.profiles import is_profile
from rtvoice.files.settings_file import settings_path
from rtvoice.system import paths, processes

PATIENCE_S = 15.0
CLOSING_S = 3.0

log = logging.getLogger(__name__)


class AlreadyOpenError(Exception):
    def __init__(self, address: str) -> None:
        self.address = address


def _answers(address: str) -> bool:
    parts = urlsplit(address)
    with closing(http.client.HTTPConnection(parts.netloc, timeout=PATIENCE_S)) as connection:
        connection.request("HEAD", parts.path)
        return connection.getresponse().status == http.HTTPStatus.OK


def _is_this_build(note: Path, owner: str) -> bool:
    with suppress(OSError):
        return note.with_suffix(".build").read_text() == f"{owner} {build_id()}"
    return False


def _is_held(note: Path) -> bool:
    try:
        with filelock.FileLock(note.with_suffix(".lock"), timeout=0):
            return False
    except filelock.Timeout:
        return True


def close_panels() -> int:
    """End every panel of this user, and return how many there were. A note counts only while its lock is held."""
    owners = {}
    for note in paths.private_folder().glob("panel-*"):
        with suppress(OSError, ValueError, IndexError):  # it is starting, or ending
            if not note.suffix and _is_held(note):
                owners[note] = int(note.read_text().split()[0])
    for number in (signal.SIGTERM, processes.KILL):
        for note, owner in owners.items():
            with suppress(OSError):  # it has gone
                if _is_held(note):
                    os.kill(owner, number)
        deadline = time.monotonic() + CLOSING_S
        while any(map(_is_held, owners)) and time.monotonic() < deadline:
            time.sleep(0.05)
    return len(owners)


def panel_name(config: Path | None) -> str:
    """There is one panel for each settings file."""
    config = None if is_profile(config) else config  # one panel serves them all
    return f"panel-{zlib.crc32(os.fsencode(settings_path(config).absolute())):x}"


@contextmanager
def only_panel(config: Path | None) -> Iterator[Callable[[str], object]]:
    """Yield the function that tells later starts this panel's address, or raise with that of the one already open.

    One from before an upgrade is ended instead.
    """
    note = paths.private_folder() / panel_name(config)
    lock, deadline, owner = filelock.FileLock(note.with_suffix(".lock")), time.monotonic() + PATIENCE_S, "unknown"
    dismissed = None
    while True:
        with suppress(filelock.Timeout):
            lock.acquire(timeout=0.1)
            break
        with suppress(OSError, ValueError, http.client.HTTPException):  # it may be starting, or ending
            owner, address = note.read_text().split()
            if owner != dismissed and _answers(address):
                if _is_this_build(note, owner):
                    raise AlreadyOpenError(address)
                log.info("Ending the panel from before an upgrade")
                os.kill(int(dismissed := owner), signal.SIGTERM)
        if time.monotonic() > deadline:
            raise UserError(f"A panel is open, but does not answer. End it (process {owner}), and try again.")
    try:
        note.unlink(missing_ok=True)
        note.with_suffix(".build").write_text(f"{os.getpid()} {build_id()}")
        yield lambda address: note.write_text(f"{os.getpid()} {address}")
    finally:
        note.unlink(missing_ok=True)
        lock.release()
