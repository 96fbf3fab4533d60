"""Sound on a pipe: raw samples, or WAV of a length that is not known."""

import io
import re
import struct
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import BinaryIO

import numpy as np
import soundfile

from rtvoice.dsp import HIGHEST_RATE, LOWEST_RATE, Samples
from rtvoice.dsp.channels import MOST_CHANNELS
from rtvoice.errors import UserError

# By FFmpeg's names: libsndfile's name, the bytes of a sample, and WAV's number for the format.
_SAMPLES = {
    "u8": ("PCM_U8", 1, 1),
    "s16": ("PCM_16", 2, 1),
    "s24": ("PCM_24", 3, 1),
    "s32": ("PCM_32", 4, 1),
    "f32": ("FLOAT", 4, 3),
    "f64": ("DOUBLE", 8, 3),
    "alaw": ("ALAW", 1, 6),
    "mulaw": ("ULAW", 1, 7),
}
_EXTENSIBLE, _UNKNOWN_SIZE, _READ = 0xFFFE, 0xFFFFFFFF, 1 << 16
_TRAILER = re.compile(rb"\0?(LIST|id3 |ID3|cue |bext|iXML|JUNK|PEAK|smpl|fact|_PMX|TAG)")
_NOT_WAV = (
    "Standard input is not a WAV of plain samples. For raw samples, give --rate and --format. For any other format,"
    " give the file's name, or put this before the pipe: ffmpeg -i FILE -f wav -"
)


@dataclass(frozen=True)
class Pcm:
    rate: int
    channels: int
    format: str
    """As FFmpeg names it, such as s16le."""

    def __post_init__(self) -> None:
        if not LOWEST_RATE <= self.rate <= HIGHEST_RATE:
            raise UserError(f"The input has a rate of {self.rate} Hz. Resample it to {LOWEST_RATE} to {HIGHEST_RATE}.")
        if not 1 <= self.channels <= MOST_CHANNELS:
            raise UserError(f"The input has {self.channels} channels. Give it from 1 to {MOST_CHANNELS}.")

    @property
    def _sample(self) -> tuple[str, int, int]:
        return _SAMPLES[re.sub("[lb]e$", "", self.format)]

    @property
    def subtype(self) -> str:
        return self._sample[0]

    @property
    def frame_bytes(self) -> int:
        return self._sample[1] * self.channels

    @property
    def _layout(self) -> dict[str, object]:
        endian = "BIG" if self.format.endswith("be") else "LITTLE"
        return {"samplerate": self.rate, "subtype": self.subtype, "endian": endian, "format": "RAW"}

    def decode(self, pieces: Iterable[bytes]) -> Iterator[Samples]:
        rest = b""
        for piece in pieces:
            whole = len(rest := rest + piece) // self.frame_bytes * self.frame_bytes
            if whole:
                file, rest = io.BytesIO(rest[:whole]), rest[whole:]
                yield soundfile.read(file, always_2d=True, channels=self.channels, **self._layout)[0]

    def encode(self, block: Samples) -> bytes:
        soundfile.write(file := io.BytesIO(), np.clip(block, -1, 1), **self._layout)
        return file.getvalue()

    def wav_header(self) -> bytes:
        """With no length, as FFmpeg writes it to a pipe."""
        form = (self._sample[2], self.channels, self.rate, self.rate * self.frame_bytes, self.frame_bytes)
        parts = (b"RIFF", _UNKNOWN_SIZE, b"WAVEfmt ", 16, *form, 8 * self._sample[1], b"data", _UNKNOWN_SIZE)
        return struct.pack("<4sI8sIHHIIHH4sI", *parts)


def pieces_of(stream: BinaryIO) -> Iterator[bytes]:
    """As they come."""
    assert isinstance(stream, io.BufferedIOBase)
    while piece := stream.read1(_READ):
        yield piece


def _data(stream: BinaryIO, size: int) -> Iterator[bytes]:
    """A writer to a pipe cannot know the size, so the sound goes on past it unless a tag follows."""
    assert isinstance(stream, io.BufferedIOBase)
    left = size
    while left and (piece := stream.read1(min(left, _READ))):
        left -= len(piece)
        yield piece
    following = stream.read(5)
    if size and (_TRAILER.match(following) or len(following) < 2):
        for _ in pieces_of(stream):  # or its writer would be told of a broken pipe
            pass
    else:
        yield following
        yield from pieces_of(stream)


def _described(chunk: bytes) -> Pcm:
    tag, channels, rate, _, frame_bytes, _ = struct.unpack_from("<HHIIHH", chunk)
    if tag == _EXTENSIBLE and len(chunk) >= 26:
        (tag,) = struct.unpack_from("<H", chunk, 24)
    for name, (_, size, number) in _SAMPLES.items():
        if (number, size * channels) == (tag, frame_bytes):
            return Pcm(rate, channels, name)
    raise UserError(_NOT_WAV)


def read_wav(stream: BinaryIO) -> tuple[Pcm, Iterator[Samples]]:
    if not (head := stream.read(12)):
        raise UserError("Standard input is empty. Check the program before the pipe.")
    pcm = None
    while head[:4] in (b"RIFF", b"RF64") and head[8:] == b"WAVE" and len(chunk := stream.read(8)) == 8:
        size = int.from_bytes(chunk[4:], "little")
        if chunk[:4] == b"data" and pcm:
            return pcm, pcm.decode(_data(stream, size))
        content = stream.read(min(size + size % 2, _READ))
        for start in range(_READ, size + size % 2, _READ):
            stream.read(min(size + size % 2 - start, _READ))
        if chunk[:4] == b"fmt " and len(content) >= 16:
            pcm = _described(content)
    raise UserError(_NOT_WAV)
