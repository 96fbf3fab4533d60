"""Whether the filter keeps moving one way, which shows that it is further from the room than its variance allows.

A filter that is right moves at random. A voice or a whistle makes it circle, since the output's frequency is shifted.
"""

import numpy as np

from rtvoice.dsp import Array, Record
from rtvoice.dsp.compiler import kernel, layout
from rtvoice.dsp.feedback.echo_path import PARTITIONS
from rtvoice.dsp.feedback.spectra import BINS, HIGHEST, LOWEST, SPECTRUM, Bins, Single, clear

KEPT = 0.8
FEEDING = 4.0  # how strongly a bin's own steady movement moves its variance
FEWEST_BINS = 10.0

MISALIGNMENT = layout(
    before=(SPECTRUM, PARTITIONS),
    moved=(SPECTRUM, PARTITIONS),
    agreement=Bins,
    scores=("f8", PARTITIONS),
    score="f8",
    place="i8",
)


@kernel
def _compare(state: Record, part: Record, p: int, bins: int, feeding: float, fresh: Array) -> None:
    before, moved = state.before[p], state.moved[p]
    for k in range(min(bins, BINS)):
        re, im = part.weights.re[k] - before.re[k], part.weights.im[k] - before.im[k]
        moved_re, moved_im, variance = moved.re[k], moved.im[k], part.variance[k]
        product = re * moved_re + im * moved_im
        sizes = (abs(re) + abs(im) + Single(1e-14)) * (abs(moved_re) + abs(moved_im) + Single(1e-14))
        state.agreement[k] = Single(1.62) * product / sizes  # on average, the cosine between them
        least = variance * (Single(1) - Single(0.6) * min(fresh[k], Single(0.5)))  # circling proves nothing
        part.variance[k] = min(max(variance + Single(feeding) * product, least), Single(1.5) * variance)
        moved.re[k] = Single(KEPT) * moved_re + re + Single(1e-16)
        moved.im[k] = Single(KEPT) * moved_im + im + Single(1e-16)


@kernel
def follow_misalignment(state: Record, echo_path: Record, residual: Record, partitions: int, is_feeding: bool) -> None:
    """Set `score`, and the `place` where it is highest among the first `partitions`."""
    count, worth = FEWEST_BINS, residual.worth
    for k in range(LOWEST, HIGHEST):
        count += worth[k]
    for p in range(PARTITIONS):
        if not echo_path.first <= p < min(echo_path.end, partitions):
            state.scores[p] = 0.0
            continue
        _compare(state, echo_path.partitions[p], p, echo_path.bins, FEEDING if is_feeding else 0.0, residual.fresh)
        agreed = Single(0)
        for k in range(LOWEST, HIGHEST):
            agreed += worth[k] * state.agreement[k]
        state.scores[p] += 0.5 * (agreed / np.sqrt(count * (HIGHEST - LOWEST)) - state.scores[p])
    state.score = -1.0
    for p in range(PARTITIONS - 2):
        score = 0.4 * state.scores[p] + 0.35 * state.scores[p + 1] + 0.25 * state.scores[p + 2]
        if score > state.score:
            state.score, state.place = score, p


@kernel
def note_position(state: Record, echo_path: Record) -> None:
    bins = min(echo_path.bins, BINS)
    for p in range(echo_path.first, echo_path.end):
        before, gain = state.before[p], echo_path.partitions[p].weights
        for k in range(bins):
            before.re[k], before.im[k] = gain.re[k], gain.im[k]


@kernel
def forget_moves(state: Record) -> None:
    state.score = 0.0
    for p in range(PARTITIONS):
        clear(state.moved[p])
        state.scores[p] = 0.0
