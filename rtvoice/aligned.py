"""The signal path for recordings: any rate, and the output lined up with the input."""

import itertools
from collections.abc import Callable, Iterable, Iterator

import numpy as np
import soxr
from numpy.typing import ArrayLike

from rtvoice.corrector import ScaleWatch, build_method, check_rate, checked_floats, checked_settings
from rtvoice.dsp import RATE, Samples
from rtvoice.dsp.any_rate import Backlog, TrebleGain
from rtvoice.dsp.channels import ChannelPicker
from rtvoice.dsp.compiler import new_state
from rtvoice.dsp.protection import LIMITER, LOOK_AHEAD, limit, start_limiter
from rtvoice.dsp.signal_path import SignalPath
from rtvoice.settings import Settings

BLOCK = 16_384

_HALF_DB, _LEVEL_SPAN = float(20 * np.log10(0.5)), 256


def _without_delay(
    process: Callable[[Samples], Samples], blocks: Iterable[Samples], silence: Samples
) -> Iterator[Samples]:
    """`silence` is as long as the delay of `process`."""
    early = len(silence)
    for block in itertools.chain(blocks, [silence]):
        yield process(block)[early:]
        early = max(early - len(block), 0)


def resampled(
    blocks: Iterable[Samples], rate: float, new_rate: float, spare: int = 0, channels: int | None = None
) -> Iterator[Samples]:
    """A stream at another rate, with `spare` zeros added to its end first. With `channels`, blocks have columns."""
    stream = soxr.ResampleStream(rate, new_rate, channels or 1, dtype="float64")
    for block in blocks:
        yield stream.resample_chunk(block)
    yield stream.resample_chunk(np.zeros((spare, channels) if channels else spare), last=True)


def _primary_kept(blocks: Iterable[Samples], backlog: Backlog) -> Iterator[Samples]:
    for block in blocks:
        backlog.add(block[:, 0])
        yield block


def _picked(blocks: Iterable[Samples], rate: float) -> Iterator[Samples]:
    """Two columns: the primary and its secondary. Bad samples go first, or resampling would smear them over others."""
    picker = ChannelPicker(rate)
    for block in blocks:
        yield np.column_stack(picker.pick(block[:, None] if block.ndim == 1 else block))


def _corrected(blocks: Iterable[Samples], settings: Settings, gain_db: float) -> Iterator[Samples]:
    """For blocks that `_picked` gave. Two columns: the voice, and the automatic level's factor."""
    path = SignalPath(build_method(settings), gain_db, settings.auto_level)
    span = _LEVEL_SPAN if settings.auto_level else BLOCK

    def process(block: Samples) -> Samples:
        out = np.empty((len(block), 2))
        for part in (slice(start, start + span) for start in range(0, len(block), span)):
            out[part, 0] = path.process(*np.array(block[part].T, order="C"))
            out[part, 1] = path.level_factor
        return out

    return _without_delay(process, blocks, np.zeros((path.latency, 2)))


def _changes(halved: Iterable[Samples], inputs: Backlog, follow_treble: bool) -> Iterator[Samples]:
    """Three columns: the input, what the correction added to it, and the share of the treble that it took away."""
    treble = TrebleGain()
    for block in filter(len, halved):
        before, after, kept = inputs.take(len(block)), 2 * block[:, 0], block[:, 1]
        if follow_treble:
            kept = np.minimum(treble.follow(before, after), kept)
        yield np.column_stack([before, after - before, 1 - kept])


def _applied(changes: Iterable[Samples], originals: Backlog) -> Iterator[Samples]:
    for block in changes:
        original = originals.take(len(block))
        narrow, change, taken = block[: len(original)].T
        yield original + change - taken * (original - narrow)


def _limited(blocks: Iterable[Samples], gain_db: float, rate: float) -> Iterator[Samples]:
    start_limiter(limiter := new_state(LIMITER)[0], gain_db, rate)

    def process(block: Samples) -> Samples:
        limit(limiter, block)
        return block

    return _without_delay(process, blocks, np.zeros(LOOK_AHEAD))


def correct_blocks(blocks: Iterable[Samples], rate: float, settings: Settings) -> Iterator[Samples]:
    """Correct blocks, mono or with a column for each microphone, yielding as many mono samples as they hold.

    Only the change is resampled, so what lies above 11 kHz is kept and strength 0 returns the input. `restore`
    turns that band down with the treble below it, or the noise would hiss on there.
    """
    picked = _picked(blocks, rate)
    if rate == RATE:
        yield from (block[:, 0] for block in _corrected(picked, settings, settings.gain_db))
        return
    original, narrow = Backlog(), Backlog()
    heard = resampled(_primary_kept(picked, original), rate, RATE, spare=32, channels=2)
    # Half scale keeps the inner limiter idle; the one below works at the recording's own rate.
    halved = _corrected(_primary_kept(heard, narrow), settings, _HALF_DB)
    changes = _changes(halved, narrow, follow_treble=settings.method == "restore" and rate > RATE)
    mixed = _applied(resampled(changes, RATE, rate, channels=3), original)
    yield from _limited(mixed, settings.gain_db, rate)


def correct(samples: ArrayLike, rate: float = RATE, settings: Settings | None = None) -> Samples:
    """Correct a whole recording: mono, or with a column for each microphone.

    The result is mono, and has its rate, length, alignment and float type.
    """
    given, settings = checked_floats(samples), checked_settings(settings)
    check_rate(rate)
    ScaleWatch().look_at(given)
    blocks = (given[start : start + BLOCK] for start in range(0, len(given), BLOCK))
    return np.concatenate(list(correct_blocks(blocks, rate, settings))).astype(given.dtype, copy=False)
