"""Whether the filter keeps moving one way, which shows that it is further from the room than its doubt allows.

A filter that is right moves at random. A voice or a whistle makes it circle, since the output's frequency is shifted.
"""

import numpy as np

from rtvoice.dsp import Array, Record
from rtvoice.dsp.compiler import kernel, layout
from rtvoice.dsp.feedback.echo_path import PARTS
from rtvoice.dsp.feedback.spectra import BINS, HIGHEST, LOWEST, SPECTRUM, Bins, Single, clear

KEPT = 0.8
FEEDING = 4.0  # how strongly a bin's own persistence moves its doubt
FEWEST_BINS = 10.0

PERSISTENCE = layout(
    before=(SPECTRUM, PARTS),
    moved=(SPECTRUM, PARTS),
    agreement=Bins,
    scores=("f8", PARTS),
    score="f8",
    place="i8",
)


@kernel
def _compare(state: Record, part: Record, p: int, bins: int, feeding: float, fresh: Array) -> None:
    before, moved = state.before[p], state.moved[p]
    for k in range(min(bins, BINS)):
        re, im = part.gain.re[k] - before.re[k], part.gain.im[k] - before.im[k]
        moved_re, moved_im, doubt = moved.re[k], moved.im[k], part.doubt[k]
        product = re * moved_re + im * moved_im
        sizes = (abs(re) + abs(im) + Single(1e-14)) * (abs(moved_re) + abs(moved_im) + Single(1e-14))
        state.agreement[k] = Single(1.62) * product / sizes  # on average, the cosine between them
        least = doubt * (Single(1) - Single(0.6) * min(fresh[k], Single(0.5)))  # circling proves nothing
        part.doubt[k] = min(max(doubt + Single(feeding) * product, least), Single(1.5) * doubt)
        moved.re[k] = Single(KEPT) * moved_re + re + Single(1e-16)
        moved.im[k] = Single(KEPT) * moved_im + im + Single(1e-16)


@kernel
def follow_persistence(state: Record, response: Record, residual: Record, parts: int, is_feeding: bool) -> None:
    """Set `score`, and the `place` where it is highest among the first `parts`."""
    count, worth = FEWEST_BINS, residual.worth
    for k in range(LOWEST, HIGHEST):
        count += worth[k]
    for p in range(PARTS):
        if not response.first <= p < min(response.end, parts):
            state.scores[p] = 0.0
            continue
        _compare(state, response.parts[p], p, response.bins, FEEDING if is_feeding else 0.0, residual.fresh)
        agreed = Single(0)
        for k in range(LOWEST, HIGHEST):
            agreed += worth[k] * state.agreement[k]
        state.scores[p] += 0.5 * (agreed / np.sqrt(count * (HIGHEST - LOWEST)) - state.scores[p])
    state.score = -1.0
    for p in range(PARTS - 2):
        score = 0.4 * state.scores[p] + 0.35 * state.scores[p + 1] + 0.25 * state.scores[p + 2]
        if score > state.score:
            state.score, state.place = score, p


@kernel
def note_position(state: Record, response: Record) -> None:
    bins = min(response.bins, BINS)
    for p in range(response.first, response.end):
        before, gain = state.before[p], response.parts[p].gain
        for k in range(bins):
            before.re[k], before.im[k] = gain.re[k], gain.im[k]


@kernel
def forget_moves(state: Record) -> None:
    state.score = 0.0
    for p in range(PARTS):
        clear(state.moved[p])
        state.scores[p] = 0.0
