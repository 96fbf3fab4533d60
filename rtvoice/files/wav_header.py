"""The faults in a WAV header that decoders pass over in silence."""

import struct
from dataclasses import dataclass
from pathlib import Path

_PCM, _EXTENSIBLE = 1, 0xFFFE
_UNKNOWN_SIZE = 0xFFFFFFFF


@dataclass(frozen=True)
class WavHeader:
    data_start: int
    data_size: int
    unfinalised: bool
    truncated: bool
    low_24_of_32: bool
    """24-bit samples in the low bytes of 32, as ALSA's S24_LE has them. The standard puts them in the high bytes."""


def _is_low_24_of_32(format_chunk: bytes, samples: bytes) -> bool:
    tag, channels, _, _, frame_size, bits = struct.unpack_from("<HHIIHH", format_chunk)
    if tag == _EXTENSIBLE and len(format_chunk) >= 26:
        bits, _, tag = struct.unpack_from("<HIH", format_chunk, 18)
    if (tag, bits, frame_size) != (_PCM, 24, 4 * channels):
        return False
    return any(samples[::4]) and set(samples[3::4]) <= {0, 255}


def read_wav_header(path: Path) -> WavHeader | None:
    """None for anything but a RIFF WAV file with a format and a data chunk."""
    file_size = path.stat().st_size
    with path.open("rb") as file:
        start = file.read(12)
        if start[:4] != b"RIFF" or start[8:] != b"WAVE":
            return None
        format_chunk = b""
        while len(chunk := file.read(8)) == 8:
            size, position = int.from_bytes(chunk[4:], "little"), file.tell()
            if chunk[:4] == b"fmt ":
                format_chunk = file.read(min(size, 40))
            elif chunk[:4] == b"data" and len(format_chunk) >= 16:
                present = file_size - position
                whole = int.from_bytes(start[4:8], "little") + 8 == file_size
                unfinalised = size == _UNKNOWN_SIZE or (size == 0 and present > 0 and not whole)
                usable = present if unfinalised else min(size, present)
                low_24 = _is_low_24_of_32(format_chunk, file.read(min(usable, 1 << 20)))
                return WavHeader(position, usable, unfinalised, not unfinalised and size > present, low_24)
            file.seek(position + size + size % 2)
    return None
