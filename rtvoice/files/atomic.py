"""Output that appears whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from rtvoice.errors import UserError


def refuse_to_overwrite(source: Path, target: Path) -> None:
    if target.exists() and source.exists() and target.samefile(source):
        raise UserError(f"{target} is the input itself. Choose another name for the output.")


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """Yield a path to write. It takes the place of `target` only if the block succeeds."""
    try:
        if target.is_dir():
            raise UserError(f"{target} is a folder. Give the name of a file to write.")
        if target.exists() and not target.is_file():  # a device or a pipe must not be replaced
            yield target
            return
        real = target.resolve()
        real.parent.mkdir(parents=True, exist_ok=True)
        partial = real.with_name(f".rtvoice-{secrets.token_hex(4)}.partial")
        partial.touch(exist_ok=False)
        try:
            if real.exists():
                shutil.copymode(real, partial)
            yield partial
            with partial.open("rb+") as written:
                os.fsync(written.fileno())
            partial.replace(real)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise UserError(f"Cannot write {target}: {error.strerror}. Choose another place, or free some space.") from None


def write_text(target: Path, text: str) -> None:
    with replacing(target) as partial:
        partial.write_text(text, encoding="utf-8", errors="replace")
