"""Time ranges that pass as they are, such as music. The corrector never hears them, so it learns nothing from them."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from rtvoice.dsp import Samples
from rtvoice.files.blocks import FrameReader

FADE_S = 0.02  # outside each range
Range = tuple[float, float]
"""Seconds. The end may be infinite."""


def original_share(ranges: list[Range], position: int, count: int, rate: int) -> Samples:
    """In each of `count` frames from `position` on."""
    frames, share = np.arange(position, position + count), np.zeros(count)
    for start, end in np.round(np.multiply(ranges, rate)).reshape(-1, 2):
        share = np.maximum(share, 1 - np.maximum(start - frames, frames + 1 - end) / (FADE_S * rate))
    return np.minimum(share, 1)


def _with_shares(blocks: Iterable[Samples], ranges: list[Range], rate: int) -> Iterator[tuple[Samples, Samples]]:
    position = 0
    for block in blocks:
        yield block, original_share(ranges, position, len(block), rate)
        position += len(block)


def outside(ranges: list[Range], blocks: Iterable[Samples], rate: int) -> Iterator[Samples]:
    return (block[share < 1] for block, share in _with_shares(blocks, ranges, rate))


def corrected_around(
    ranges: list[Range],
    heard: Iterable[Samples],
    originals: Iterable[Samples],
    rate: int,
    correct: Callable[[Iterable[Samples]], Iterable[Samples]],
) -> Iterator[Samples]:
    """`originals` have a column for each channel of the result. The voice is the same in all."""
    corrected = FrameReader(correct(outside(ranges, heard, rate)))
    for original, share in _with_shares(originals, ranges, rate):
        voice = np.zeros(len(original))
        voice[share < 1] = np.concatenate([np.zeros(0), *corrected.take(int(np.sum(share < 1)))])
        yield share[:, None] * original + ((1 - share) * voice)[:, None]
