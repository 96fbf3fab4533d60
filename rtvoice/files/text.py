"""Text as people's editors save it."""

import codecs
from pathlib import Path
from typing import BinaryIO

from rtvoice.errors import UserError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _encodings(raw: bytes) -> list[str]:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return [encoding]
    if b"\0" in raw[:2]:  # UTF-16 without its mark
        return ["utf-16-be" if raw[0] == 0 else "utf-16-le"]
    return ["utf-8-sig", "cp1252"]


def decode(raw: bytes, name: str) -> str:
    """The text, with plain newlines."""
    for encoding in _encodings(raw):
        try:
            text = raw.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    raise UserError(f"{name} is not a text file. Save it as plain text (UTF-8).")


def read_stream(stream: BinaryIO, name: str, most_mb: int, way_out: str) -> str:
    """No more than the limit is read, so a stream without an end is refused too."""
    raw = stream.read(most_mb * 10**6 + 1)
    if len(raw) > most_mb * 10**6:
        raise UserError(f"{name} is larger than the limit of {most_mb} MB, so {way_out}.")
    return decode(raw, name)


def read_text(path: Path, most_mb: int, way_out: str) -> str:
    try:
        with path.open("rb") as file:
            return read_stream(file, str(path), most_mb, way_out)
    except OSError as error:
        raise UserError(f"Cannot read {path}: {error.strerror}. Check its name and permissions.") from error
