"""The log on disk, which any number of processes share.

Each entry opens the file anew under a lock, so no process holds it open, and Windows can rename it. A full log first
loses its repeats. Only if that frees too little is it rotated, so one fault in a loop cannot push out the history.
"""

import os
import re
from collections import defaultdict
from contextlib import suppress
from pathlib import Path

import filelock
import platformdirs

LARGEST_FILE = 256_000  # bytes; the file before it is kept too
KEPT_OF_A_KIND = 4_000  # characters
LOCK_PATIENCE_S = 0.2
INDENT = "    "  # every line of an entry has it, except the first

_LEFT_OUT = re.compile(rf"^{INDENT}\((\d+) more like this are left out\)\n", re.MULTILINE)
_NUMBER = re.compile(r"0x[0-9a-fA-F]+|-?\d+")


def log_path() -> Path:
    return platformdirs.user_state_path("rtvoice", appauthor=False) / "rtvoice.log"


def _previous(path: Path) -> Path:
    return path.with_suffix(".log.1")


def _entries(text: str) -> list[str]:
    return [entry for entry in re.split(r"(?m)^(?=\S)", text) if entry]


def _without_repeats(entries: list[str]) -> list[str]:
    """Of those that differ only in their numbers, the first stays, with a count of the lost, and so do the newest."""
    kinds: dict[str, list[int]] = defaultdict(list)
    for index, entry in enumerate(entries):
        kinds[_NUMBER.sub("", _LEFT_OUT.sub("", entry))].append(index)
    kept = dict(enumerate(entries))
    for first, *later in kinds.values():
        if lost := [kept.pop(index) for index in later[: -max(KEPT_OF_A_KIND // len(entries[first]), 1)]]:
            count = len(lost) + sum(map(int, _LEFT_OUT.findall(entries[first] + "".join(lost))))
            kept[first] = f"{_LEFT_OUT.sub('', entries[first])}{INDENT}({count} more like this are left out)\n"
    return list(kept.values())


def _read(path: Path) -> str:
    try:
        return path.read_bytes().decode(errors="replace")
    except FileNotFoundError:
        return ""


def _private(path: str, flags: int) -> int:
    return os.open(path, flags, 0o600)


def _make_space(path: Path) -> None:
    text, partial = "".join(_without_repeats(_entries(_read(path)))).encode(), path.with_suffix(".log.partial")
    try:
        with open(partial, "wb", opener=_private) as file:
            file.write(text)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
    if len(text) > LARGEST_FILE / 2:
        path.replace(_previous(path))


def _append(path: Path, entry: bytes) -> None:
    with open(path, "ab+", opener=_private) as file:
        if size := file.tell():
            file.seek(-1, os.SEEK_END)
            entry = entry if file.read(1) == b"\n" else b"\n" + entry  # a full disk has cut the last one short
        if size < 2 * LARGEST_FILE:
            file.write(entry)


def add_entry(path: Path, entry: bytes) -> None:
    """Raises OSError if the disk is full or read-only."""
    path.parent.mkdir(parents=True, exist_ok=True)
    lock = filelock.FileLock(path.with_suffix(".log.lock"))
    try:
        # The entry goes in all the same if the lock's holder is suspended, the disk has no locks, or the log is open
        # in a Windows program.
        with suppress(OSError, NotImplementedError):
            lock.acquire(LOCK_PATIENCE_S, poll_interval=0.002)
            if path.stat().st_size + len(entry) > LARGEST_FILE:
                _make_space(path)
        _append(path, entry)
    finally:
        lock.release()


def read_end(path: Path, length: int) -> str:
    """As many of the newest entries, without their repeats, as fit in so many characters."""
    newest: list[str] = []
    for entry in reversed(_without_repeats(_entries(_read(_previous(path))) + _entries(_read(path)))):
        if (length := length - len(entry)) < 0:
            break
        newest.append(entry)
    return "".join(reversed(newest))
