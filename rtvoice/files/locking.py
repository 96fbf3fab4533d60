"""Taking turns at a file that is read, changed and written back, so that no change is lost."""

import os
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from rtvoice.errors import UserError
from rtvoice.system import paths

PATIENCE_S = 10.0


@contextmanager
def editing(path: Path) -> Iterator[None]:
    """It keeps out other threads as well as other processes, and cannot be nested."""
    import filelock  # slow to import, and reading does not need it

    lock = filelock.FileLock(paths.private_folder() / f"edit-{zlib.crc32(os.fsencode(os.path.realpath(path))):x}.lock")
    try:
        lock.acquire(timeout=PATIENCE_S, poll_interval=0.01)
    except filelock.Timeout:
        raise UserError(f"Another rtvoice is taking too long to write {path}. Try again.") from None
    try:
        yield
    finally:
        lock.release()
