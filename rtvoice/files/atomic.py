"""Output that appears whole or not at all, and never at the cost of another file."""

import itertools
import os
import secrets
import shutil
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from rtvoice.errors import UserError
from rtvoice.files.marks import digest_of, is_marked, mark

_LONGEST_STEM = 220  # bytes; leaves room for the rest of a name of 255


def refuse_to_overwrite(source: Path, target: Path) -> None:
    if target.exists() and source.exists() and target.samefile(source):
        raise UserError(f"{target} is the input itself. Choose another name for the output.")


def _would_be_lost(path: Path, new_digest: bytes) -> bool:
    if not path.exists() or not path.stat().st_size:
        return False
    try:
        digest = digest_of(path)
    except PermissionError:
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


def write_file(target: Path, write: Callable[[Path], object], *, is_edit: bool = False) -> list[str]:
    """Have `write` fill a new file, which then takes the place of `target`. Returns what the user must be told.

    A file that rtvoice did not write is kept under another name, unless the new one `is_edit` of it.
    """
    notices = []
    try:
        if target.is_dir():
            raise UserError(f"{target} is a folder. Give the name of a file to write.")
        if target.exists() and not target.is_file():  # a device or a pipe must not be replaced
            write(target)
            return []
        real = Path(os.path.realpath(target))
        real.parent.mkdir(parents=True, exist_ok=True)
        partial = real.with_name(f".rtvoice-{secrets.token_hex(4)}.partial")
        partial.touch(exist_ok=False)
        try:
            if real.exists():
                shutil.copymode(real, partial)
            write(partial)
            with partial.open("rb+") as written:
                os.fsync(written.fileno())
            digest = digest_of(partial)
            if not is_edit and _would_be_lost(real, digest):
                kept = _set_aside(real)
                shown = kept if target.is_symlink() else target.with_name(kept.name)
                notices.append(f"{target} held something that rtvoice did not write. That is kept as {shown}.")
            partial.replace(real)
            if not is_edit:
                mark(real, digest)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise UserError(f"Cannot write {target}: {error.strerror}. Choose another place, or free some space.") from None
    return notices


def write_text(target: Path, text: str, *, is_edit: bool = False) -> list[str]:
    return write_file(target, lambda path: path.write_text(text, encoding="utf-8", errors="replace"), is_edit=is_edit)
