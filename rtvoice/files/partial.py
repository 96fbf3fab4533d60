"""A file that is still being written. However its writer ends, it does not stay behind."""

import logging
import os
import secrets
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from rtvoice.system import locks, nameless_files

_log = logging.getLogger(__name__)

_NAME = ".rtvoice-{}.partial"
_UNLOCKED_S = 60  # a writer locks its file before the first byte, and sooner than this


def _lock(descriptor: int) -> bool:
    return locks.OPENING_LOCKS or locks.try_lock(descriptor)


@cache  # a folder of many outputs is searched once
def _remove_abandoned(folder: Path) -> None:
    for path in filter(Path.is_file, folder.glob(_NAME.format("[0-9a-f]" * 8))):
        try:
            found = path.stat()
            if found.st_size or time.time() - found.st_mtime > _UNLOCKED_S:
                with path.open("rb+") as file:
                    is_abandoned = _lock(file.fileno())
                if is_abandoned:
                    path.unlink()
        except OSError as error:
            _log.debug("Left %s, which is in use or another user's: %s", path.name, error.strerror)


class PartialFile:
    def __init__(self, folder: Path) -> None:
        self._name, nameless = (
            folder / _NAME.format(secrets.token_hex(4)),
            nameless_files and nameless_files.create(folder),
        )
        self._file = os.fdopen(nameless[0], "wb", buffering=0) if nameless else self._name.open("xb", buffering=0)
        self.path = nameless[1] if nameless else self._name
        """Open this to write."""
        if not _lock(self._file.fileno()):
            _log.warning("This disk has no locks, so abandoned files stay on it")

    def sync(self) -> None:
        os.fsync(self._file.fileno())

    def rename(self, target: Path) -> None:
        if nameless_files and self.path != self._name:
            nameless_files.give_name(self._file.fileno(), self._name)
        if locks.OPENING_LOCKS:
            self._file.close()
        self._name.replace(target)

    def discard(self) -> None:
        try:
            self._file.close()
        finally:
            self._name.unlink(missing_ok=True)


@contextmanager
def partial_file(folder: Path) -> Iterator[PartialFile]:
    """It is deleted at the end, unless it was renamed. So are those that killed programs have left in the folder."""
    _remove_abandoned(folder)
    partial = PartialFile(folder)
    try:
        yield partial
    finally:
        partial.discard()
