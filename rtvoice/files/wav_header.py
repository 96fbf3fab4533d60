"""The faults in a WAV header that decoders pass over in silence."""

import re
import struct
from dataclasses import dataclass

from rtvoice.files.containers import Part

_PCM, _MP3, _EXTENSIBLE = 1, 0x55, 0xFFFE
_UNKNOWN_SIZE = 0xFFFFFFFF
_READ = 1 << 20
_STRAY_BYTES = 4096  # up to this many after the sound are taken for litter


@dataclass(frozen=True)
class WavHeader:
    holds_mp3: bool
    channels: int
    rate: int
    data_start: int
    data_size: int
    unfinalised: bool
    """The sound goes on past the size in the header, as when the recorder crashed."""
    truncated: bool
    low_24_of_32: bool
    """24-bit samples in the low bytes of 32, as ALSA's S24_LE has them. The standard puts them in the high bytes."""


def _is_low_24_of_32(format_chunk: bytes, samples: bytes) -> bool:
    tag, channels, _, _, frame_size, bits = struct.unpack_from("<HHIIHH", format_chunk)
    if tag == _EXTENSIBLE and len(format_chunk) >= 26:
        bits, _, tag = struct.unpack_from("<HIH", format_chunk, 18)
    if not channels or (tag, bits, frame_size) != (_PCM, 24, 4 * channels):
        return False
    return any(samples[::4]) and set(samples[3::4]) <= {0, 255}


def _is_sound(part: Part, at: int) -> bool:
    """Whether the bytes from `at` on are anything but another chunk, a tag or padding."""
    following = part.read(at, 64)
    chunk = re.match(rb"\0?[A-Za-z_][\w ]{3}(.{4})", following, re.DOTALL)
    if chunk and int.from_bytes(chunk[1], "little") <= part.size - at:
        return False
    if re.match(rb"\0?(LIST|ID3|id3 |TAG|APETAGEX|<\?xml)", following):
        return False
    return any(part.read(start, _READ).strip(b"\0") for start in range(at, part.size, _READ))


def read_wav_header(part: Part) -> WavHeader | None:
    """None for anything but a RIFF WAV file with a format and a data chunk."""
    format_chunk, position = b"", 12
    while part.kind == "wav" and len(chunk := part.read(position, 8)) == 8 and any(chunk):
        size, position = int.from_bytes(chunk[4:], "little"), position + 8
        if chunk[:4] == b"fmt ":
            format_chunk = part.read(position, min(size, 40))
        elif chunk[:4] == b"data" and len(format_chunk) >= 16:
            present = part.size - position
            goes_on = present - size > (_STRAY_BYTES if size else 0) and _is_sound(part, position + size)
            unfinalised = size == _UNKNOWN_SIZE or goes_on
            usable = present if unfinalised else min(size, present)
            low_24 = _is_low_24_of_32(format_chunk, part.read(position, min(usable, _READ)))
            tag, channels, rate = struct.unpack_from("<HHI", format_chunk)
            truncated = not unfinalised and size > present
            return WavHeader(tag == _MP3, channels, rate, position, usable, unfinalised, truncated, low_24)
        position += size + size % 2
    return None
