"""Streams of blocks: read by the frame, and kept on disk to be read again."""

import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, TypeAlias

import numpy as np

from rtvoice.dsp import Samples
from rtvoice.files.stream import block_frames

Advance: TypeAlias = Callable[[float], None]
"""It is told of each further share of the work that is done, which may be 0. It ends the work by raising."""


def watched(blocks: Iterable[Samples], advance: Advance, share_per_frame: float) -> Iterator[Samples]:
    for block in blocks:
        advance(share_per_frame * len(block))
        yield block


class FrameReader:
    def __init__(self, blocks: Iterable[Samples]) -> None:
        self._blocks = iter(blocks)
        self._rest: Samples | None = None

    def take(self, count: float) -> Iterator[Samples]:
        """The next `count` frames, or as many as there are."""
        while count > 0 and (block := next(self._blocks, None) if self._rest is None else self._rest) is not None:
            size = int(min(count, len(block)))
            self._rest, count = block[size:] if size < len(block) else None, count - size
            yield block[:size]


class Spool:
    def __init__(self, file: IO[bytes], blocks: Iterable[Samples], channels: int) -> None:
        self._file, self._channels, self.frames = file, channels, 0
        for block in blocks:
            file.write(block.astype(np.float32).tobytes())
            self.frames += len(block)

    def __iter__(self) -> Iterator[Samples]:
        self._file.seek(0)
        while data := self._file.read(4 * self._channels * block_frames(self._channels)):
            yield np.frombuffer(data, np.float32).reshape(-1, self._channels).astype(np.float64)


@contextmanager
def spooled(blocks: Iterable[Samples], channels: int, folder: Path) -> Iterator[Spool]:
    with tempfile.TemporaryFile(dir=folder) as file:
        yield Spool(file, blocks, channels)
