"""Time ranges that pass as they are, such as music. The corrector never hears them, so it learns nothing from them."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from rtvoice.dsp import Array, Samples
from rtvoice.files.blocks import FrameReader

FADE_S = 0.02  # outside each range
FLUSH_S = 0.3  # of silence in each range, or the voice before it would come out only after it, and a pipe would stall
Range = tuple[float, float]
"""Seconds. The end may be infinite."""


def original_share(ranges: list[Range], position: int, count: int, rate: int) -> Samples:
    """In each of `count` frames from `position` on."""
    frames, share = np.arange(position, position + count), np.zeros(count)
    for start, end in np.round(np.multiply(ranges, rate)).reshape(-1, 2):
        share = np.maximum(share, 1 - np.maximum(start - frames, frames + 1 - end) / (FADE_S * rate))
    return np.minimum(share, 1)


def _with_shares(blocks: Iterable[Samples], ranges: list[Range], rate: int) -> Iterator[tuple[Samples, Samples, Array]]:
    """The last tells which frames have their place in the corrector's input."""
    position, skipped = 0, [(start + FLUSH_S, end) for start, end in ranges if start + FLUSH_S < end]
    for block in blocks:
        shares = (original_share(each, position, len(block), rate) for each in (ranges, skipped))
        yield block, next(shares), next(shares) < 1
        position += len(block)


def outside(ranges: list[Range], blocks: Iterable[Samples], rate: int) -> Iterator[Samples]:
    return (block[share < 1] for block, share, _ in _with_shares(blocks, ranges, rate))


def corrected_around(
    ranges: list[Range],
    heard: Iterable[Samples],
    originals: Iterable[Samples],
    rate: int,
    correct: Callable[[Iterable[Samples]], Iterable[Samples]],
) -> Iterator[Samples]:
    """`originals` have a column for each channel of the result. The voice is the same in all."""
    given = ((block.T * (share < 1)).T[kept] for block, share, kept in _with_shares(heard, ranges, rate))
    corrected, unused = FrameReader(correct(given)), 0
    for original, share, kept in _with_shares(originals, ranges, rate):
        voice, is_mixed = np.zeros(len(original)), share < 1
        if is_mixed.any():  # the corrector is not waited for within a range
            whole = int(kept.sum())
            kept[np.flatnonzero(is_mixed)[-1] + 1 :] = False
            voice[kept] = np.concatenate(list(corrected.take(unused + int(kept.sum()))))[unused:]
            unused = whole - int(kept.sum())
        else:
            unused += int(kept.sum())
        yield share[:, None] * original + ((1 - share) * voice)[:, None]
