"""Output that appears whole or not at all, even in a power cut, and never at the cost of another file."""

import errno
import itertools
import logging
import os
import shutil
import tempfile
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from rtvoice.errors import UserError
from rtvoice.files.marks import digest_of, is_marked, mark
from rtvoice.files.partial import PartialFile, partial_file

_log = logging.getLogger(__name__)

_LONGEST_STEM = 220  # bytes; leaves room for the rest of a name of 255
_replacing = threading.Lock()  # one worker's kept file may take the name that another is about to write


def refuse_to_overwrite(source: Path, target: Path) -> None:
    if target.exists() and source.exists() and target.samefile(source):
        raise UserError(f"{target} is the input itself. Choose another name for the output.")


def _would_be_lost(path: Path, new_digest: bytes) -> bool:
    if not path.exists() or not path.stat().st_size:
        return False
    try:
        digest = digest_of(path)
    except PermissionError:
        _log.warning("Cannot read the file in the way, so it is kept", exc_info=True)
        return True
    return digest != new_digest and not is_marked(path, digest)


def _set_aside(path: Path) -> Path:
    """Move a file to a free name beside it, with the same ending so that it still opens."""
    stem = path.stem
    while len(os.fsencode(stem)) > _LONGEST_STEM:
        stem = stem[:-1]
    for count in itertools.count(1):
        kept = path.with_name(f"{stem}.kept{f'-{count}' if count > 1 else ''}{path.suffix}")
        with suppress(FileExistsError):
            kept.touch(exist_ok=False)  # claims the name
            break
    try:
        return path.replace(kept)
    except OSError:
        kept.unlink()
        raise


def _sync_folder(folder: Path) -> None:
    """A new name is on the disk only once its folder is."""
    try:
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
    except OSError as error:
        if error.errno not in (errno.EACCES, errno.EINVAL, errno.ENOTSUP, errno.EBADF):  # Windows, some network disks
            raise
        _log.debug("Cannot sync a folder on this disk: %s", error.strerror)


def _make_folder(folder: Path) -> None:
    missing = [path for path in (folder, *folder.parents) if not path.exists()]
    folder.mkdir(parents=True, exist_ok=True)
    for path in missing:
        _sync_folder(path.parent)


def _replace_keeping(path: Path, partial: PartialFile) -> Path | None:
    """Returns where the earlier file is kept, if it was not rtvoice's own."""
    digest = digest_of(partial.path)
    with _replacing:
        kept = _set_aside(path) if _would_be_lost(path, digest) else None
        try:
            partial.rename(path)
        finally:
            if kept and not path.exists():
                kept.replace(path)
        mark(path, digest)
    return kept


def _send(target: Path, write: Callable[[Path], object]) -> None:
    """A device or a pipe must not be replaced, and a writer cannot go back in it to finish a header."""
    with target.open("wb") as sink, partial_file(Path(tempfile.gettempdir())) as partial:
        partial.path.chmod(0o600)
        write(partial.path)
        with partial.path.open("rb") as source:
            shutil.copyfileobj(source, sink)


def write_file(target: Path, write: Callable[[Path], object], *, is_edit: bool = False) -> list[str]:
    """Have `write` fill a new file, which then takes the place of `target`. Returns what the user must be told.

    A file that rtvoice did not write is kept under another name, unless the new one `is_edit` of it.
    """
    kept = None
    try:
        if target.is_dir():
            raise UserError(f"{target} is a folder. Give the name of a file to write.")
        if target.exists() and not target.is_file():
            _send(target, write)
            return []
        real = Path(os.path.realpath(target))
        _make_folder(real.parent)
        with partial_file(real.parent) as partial:
            if real.exists():
                shutil.copymode(real, partial.path)
            write(partial.path)
            partial.sync()
            if is_edit:
                partial.rename(real)
            else:
                kept = _replace_keeping(real, partial)
        _sync_folder(real.parent)
    except OSError as error:
        raise UserError(
            f"Cannot write {target}: {error.strerror}. Choose another place, or free some space."
        ) from error
    if not kept:
        return []
    shown = kept if target.is_symlink() else target.with_name(kept.name)
    return [f"{target} held something that rtvoice did not write. That is kept as {shown}."]


def write_text(target: Path, text: str, *, is_edit: bool = False) -> list[str]:
    return write_file(target, lambda path: path.write_text(text, encoding="utf-8", errors="replace"), is_edit=is_edit)
