"""A file that is still being written. However its writer ends, it does not stay behind."""

import errno
import logging
import os
import secrets
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

try:
    import fcntl
except ImportError:  # Windows needs no lock: it refuses to delete a file that is open
    fcntl = None  # type: ignore[assignment]

_log = logging.getLogger(__name__)

_NAME = ".rtvoice-{}.partial"
_DESCRIPTORS = Path("/proc/self/fd")
_UNLOCKED_S = 60  # a writer locks its file before the first byte, and sooner than this


def _lock(descriptor: int) -> None:
    if fcntl:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)


@cache  # a folder of many outputs is searched once
def _remove_abandoned(folder: Path) -> None:
    for path in filter(Path.is_file, folder.glob(_NAME.format("[0-9a-f]" * 8))):
        try:
            found = path.stat()
            if found.st_size or time.time() - found.st_mtime > _UNLOCKED_S:
                with path.open("rb+") as file:
                    _lock(file.fileno())
                path.unlink()
        except OSError as error:
            _log.debug("Left %s, which is in use or another user's: %s", path.name, error.strerror)


def _open_nameless(folder: Path) -> int | None:
    """Linux frees such a file even after SIGKILL or a power cut. Some disks, such as USB sticks, cannot have one."""
    if not (hasattr(os, "O_TMPFILE") and _DESCRIPTORS.is_dir()):
        return None
    try:
        return os.open(folder, os.O_TMPFILE | os.O_RDWR, 0o666)
    except OSError as error:
        if error.errno not in (errno.EOPNOTSUPP, errno.EISDIR, errno.EINVAL):
            raise
        return None


class PartialFile:
    def __init__(self, folder: Path) -> None:
        self._name, nameless = folder / _NAME.format(secrets.token_hex(4)), _open_nameless(folder)
        self._file = self._name.open("xb", buffering=0) if nameless is None else os.fdopen(nameless, "wb", buffering=0)
        self.path = self._name if nameless is None else _DESCRIPTORS / str(nameless)
        """Open this to write."""
        try:
            _lock(self._file.fileno())
        except OSError:
            _log.warning("This disk has no locks, so abandoned files stay on it", exc_info=True)

    def sync(self) -> None:
        os.fsync(self._file.fileno())

    def rename(self, target: Path) -> None:
        if self.path != self._name:
            # Python follows the link in /proc only if it is given a descriptor, which an absolute path then ignores.
            os.link(self.path, self._name, src_dir_fd=self._file.fileno())
        if not fcntl:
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
