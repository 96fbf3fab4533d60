"""What a file's bytes say about its extent: where each joined recording lies, and whether it is all there.

Decoders pass over both in silence. They stop at the end of the first recording, and play a cut one as far as it goes.
"""

import itertools
import os
import re
import struct
from dataclasses import dataclass
from pathlib import Path

# How each kind begins, under FFmpeg's name for it, and how far into the file that pattern lies.
_BEGINNINGS = {
    "wav": (rb"RIFF....WAVE", 0),
    "aiff": (rb"FORM....AIF[FC]", 0),
    "flac": (rb"fLaC[\0\x80]\0\0\x22", 0),
    "ogg": (rb"OggS\0\x02\0{8}", 0),
    "matroska": (rb"\x1a\x45\xdf\xa3.{1,40}(?:webm|matroska)", 0),
    "mp4": (rb"ftyp(?:M4[ABV] |iso[m\d]|mp4[12]|qt  |3g[p2]|dash)", 4),
    "nsp": (rb"FORMDS16", 0),
    "nistsphere": (rb"NIST_1A\n", 0),
    "caf": (rb"caff\0\x01\0\0", 0),
    "w64": (rb"riff\x2e\x91\xcf\x11", 0),
    "au": (rb"\.snd\0\0..{5}\0\0\0.\0", 0),
}
_PATTERN_BYTES = 64
_SHORTEST = 256  # beginnings closer than this belong together, as those of Ogg's sound and picture do
_READ = 1 << 20
_LONGEST_OGG_PAGE = 65_307


@dataclass(frozen=True)
class Part:
    """The bytes of one recording. Most files are a single part."""

    path: Path
    start: int
    size: int
    kind: str | None
    is_whole_file: bool

    def read(self, at: int, count: int) -> bytes:
        with self.path.open("rb") as file:
            file.seek(self.start + at)
            return file.read(max(min(count, self.size - at), 0))


def _beginnings(path: Path, kind: str) -> list[int]:
    pattern, depth = _BEGINNINGS[kind]
    found, position = [0], 0
    with path.open("rb") as file:
        while chunk := file.read(_READ + _PATTERN_BYTES):
            for match in re.finditer(pattern, chunk, re.DOTALL):
                if (start := position + match.start() - depth) >= found[-1] + _SHORTEST:
                    found.append(start)
            position = file.seek(position + _READ)
    return found


def parts_of(path: Path) -> list[Part]:
    with path.open("rb") as file:
        head, size = file.read(_PATTERN_BYTES), file.seek(0, os.SEEK_END)
    kind = next((kind for kind, (begins, at) in _BEGINNINGS.items() if re.match(begins, head[at:], re.DOTALL)), None)
    starts = _beginnings(path, kind) if kind else [0]
    return [Part(path, a, b - a, kind, len(starts) == 1) for a, b in itertools.pairwise([*starts, size])]


def _caf_size(part: Part) -> int:
    at = 8
    while len(chunk := part.read(at, 12)) == 12:
        size = int.from_bytes(chunk[4:], signed=True)
        at += 12 + max(size, 0)
        if chunk[:4] == b"data":
            return at
    return 0


def _sphere_size(head: bytes) -> int:
    fields = dict(re.findall(rb"(sample_count|sample_n_bytes|channel_count) -i (\d+)", head))
    if len(fields) < 3 or b"embedded" in head:  # compressed
        return 0
    return 1024 + int(fields[b"sample_count"]) * int(fields[b"sample_n_bytes"]) * int(fields[b"channel_count"])


def _mp3_size(part: Part, head: bytes) -> int:
    """Only a Xing header knows it. Any other length is a guess from the first frame's bit rate."""
    tag = 10 + sum(byte << 7 * place for place, byte in enumerate(head[9:5:-1])) if head[:3] == b"ID3" else 0
    xing = re.match(rb"\xff.{12,37}(?:Xing|Info)\0\0\0[\x03\x07\x0b\x0f].{4}(.{4})", part.read(tag, 64), re.DOTALL)
    return int.from_bytes(xing[1]) if xing else 0


def promised_size(part: Part) -> int:
    """The least size in bytes that the header allows, or 0 if it does not say."""
    head = part.read(0, 1024).ljust(32, b"\0")
    match head[:4]:
        case b"FORM" if part.kind == "nsp":
            return int.from_bytes(head[8:12], "little")
        case b"FORM" | b"RIFX":
            return int.from_bytes(head[4:8])
        case b"RF64":
            return int.from_bytes(head[20:28], "little")
        case b"riff":
            return int.from_bytes(head[16:24], "little", signed=True)
        case b".snd":
            return sum(struct.unpack_from(">ii", head, 4))
        case b"caff":
            return _caf_size(part)
        case b"NIST":
            return _sphere_size(head)
    return _mp3_size(part, head)


def _lacks_last_ogg_page(part: Part) -> bool:
    tail = part.read(max(part.size - _LONGEST_OGG_PAGE, 0), _LONGEST_OGG_PAGE)
    _, found, page = tail.rpartition(b"OggS\0")
    if not found:  # padding hides it
        return False
    return len(page) < 22 or not page[0] & 4 or len(page) < 22 + page[21] + sum(page[22 : 22 + page[21]])


def is_cut_short(part: Part) -> bool:
    """For all but RIFF WAV, whose header needs a closer reading."""
    return _lacks_last_ogg_page(part) if part.kind == "ogg" else promised_size(part) > part.size
