"""Telling rtvoice's own output from every other file.

The mark is a digest of the content, so it lapses when the file is edited. A tag inside the file would not: editors
copy tags into what they save, and a column of numbers has no place for one.
"""

import hashlib
import logging
import os
from pathlib import Path

import platformdirs

from rtvoice.system import attributes

_log = logging.getLogger(__name__)

_ATTRIBUTE = "user.rtvoice.sha256"


def digest_of(path: Path) -> bytes:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest().encode()


def _note(path: Path) -> Path:
    """Where the mark goes if the file cannot carry it, as on a USB stick."""
    name = hashlib.sha256(os.fsencode(path)).hexdigest()
    return platformdirs.user_state_path("rtvoice", appauthor=False) / "written" / name


def mark(path: Path, digest: bytes) -> None:
    """If this fails, the only cost is that the next run keeps a copy."""
    if attributes:
        try:
            attributes.write(path, _ATTRIBUTE, digest)
            return
        except OSError as error:
            _log.debug("The file cannot carry its mark: %s", error.strerror)
    try:
        _note(path).parent.mkdir(parents=True, exist_ok=True)
        _note(path).write_bytes(digest)
    except OSError:
        _log.warning("Cannot note that the file is rtvoice's own", exc_info=True)


def is_marked(path: Path, digest: bytes) -> bool:
    if attributes:
        try:
            return attributes.read(path, _ATTRIBUTE) == digest
        except OSError as error:
            _log.debug("The file carries no mark: %s", error.strerror)
    try:
        return _note(path).read_bytes() == digest
    except FileNotFoundError:
        return False
    except OSError:
        _log.warning("Cannot read whether the file is rtvoice's own", exc_info=True)
        return False


def _correction_note(path: Path) -> Path:
    """By the content, so that a copy is known too."""
    return platformdirs.user_state_path("rtvoice", appauthor=False) / "corrected" / digest_of(path).decode()


def note_corrected(path: Path) -> None:
    try:
        if path.is_file():
            (note := _correction_note(path)).parent.mkdir(parents=True, exist_ok=True)
            note.touch()
    except OSError:
        _log.warning("Cannot note that the recording was corrected", exc_info=True)


def is_corrected(path: Path) -> bool:
    """On this computer."""
    return os.path.exists(_correction_note(path))
