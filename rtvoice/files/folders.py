"""The recordings in a folder, known by their content."""

import logging
import os
from dataclasses import dataclass, field
from pathlib import Path

from rtvoice.errors import UserError
from rtvoice.files.decoders import Decoded, NoSoundError

_log = logging.getLogger(__name__)

_ENDINGS = "3gp aac aif aifc aiff amr au caf flac m4a mka mp3 mp4 nsp oga ogg opus rf64 sph w64 wav wave weba webm wma"
AUDIO_SUFFIXES = {f".{ending}" for ending in _ENDINGS.split()}


@dataclass
class Contents:
    recordings: list[Path] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)
    """A sentence for each thing that was left out."""

    def skip(self, path: Path, reason: str) -> None:
        self.skipped.append(f"Skipped {path}: {reason}.")


def _is_recording(path: Path) -> bool:
    """One that is named like a recording, or cannot be opened, counts: its failure must be reported as an error."""
    if path.suffix.lower() in AUDIO_SUFFIXES:
        return True
    if not path.is_file():
        return False
    try:
        Decoded(path)
    except UserError as error:
        return not isinstance(error, NoSoundError)
    return True


def _search(folder: Path, contents: Contents, closed: dict[str, str]) -> None:
    """`closed` has the real paths of the folders not to enter, each with the reason."""
    closed[os.path.realpath(folder)] = f"it is the same folder as {folder}"
    try:
        kinds = {path: path.is_dir() for path in folder.iterdir()}
    except OSError as error:
        _log.warning("Cannot list a folder", exc_info=True)
        contents.skip(folder, str(error.strerror).lower())
        return
    for path in sorted(kinds, key=lambda path: (path.is_symlink(), path)):
        if path.name.startswith("."):  # such as the "._" twin that macOS leaves beside every file, or the trash
            contents.skip(path, "it is hidden")
        elif kinds[path]:
            if reason := closed.get(os.path.realpath(path)):
                contents.skip(path, reason)
            else:
                _search(path, contents, closed)
        elif _is_recording(path):
            contents.recordings.append(path)
        else:
            contents.skip(path, "it holds no sound")


def find_recordings(folder: Path, output: Path | None = None) -> Contents:
    """At any depth, in the order of their names. The results of an earlier run, in `output`, are not input."""
    contents = Contents()
    _search(folder, contents, {os.path.realpath(output): "it is the output folder"} if output else {})
    if not contents.recordings:
        raise UserError("\n".join([f"{folder} holds no recordings. Check the folder's name.", *contents.skipped]))
    contents.recordings.sort()
    return contents
