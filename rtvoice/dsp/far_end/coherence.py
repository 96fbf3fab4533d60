"""Whether the far end is still to be heard in the microphone, and how late. Only phases count, so levels do not."""

import numpy as np

from rtvoice.dsp import Record
from rtvoice.dsp.compiler import kernel, layout
from rtvoice.dsp.feedback.echo_path import SEARCHED_PARTITIONS
from rtvoice.dsp.feedback.spectra import Single, power_at

FIRST_BIN, COUNT = 12, 64  # 500 to 3300 Hz, which every call carries
KEPT = Single(0.985)
FAINT = Single(0.01)  # of the far end's usual power: its pauses say nothing

_PHASES = layout(re=("f4", COUNT), im=("f4", COUNT))
COHERENCE = layout(
    played=(_PHASES, SEARCHED_PARTITIONS),
    sums=(_PHASES, SEARCHED_PARTITIONS),
    weights=("f4", SEARCHED_PARTITIONS),
    chances=("f4", SEARCHED_PARTITIONS),  # the squared sum that unrelated sounds would give
    heard=_PHASES,
    newest="i8",
    score="f8",  # about 1 by chance
    onset="i8",
)


@kernel
def _take_phases(spectrum: Record, floor: Single, phases: Record) -> Single:
    weight = Single(0)
    for k in range(COUNT):
        power = power_at(spectrum, FIRST_BIN + k)
        scale = Single(1) / np.sqrt(power + floor)
        phases.re[k], phases.im[k] = scale * spectrum.re[FIRST_BIN + k], scale * spectrum.im[FIRST_BIN + k]
        weight += power * scale * scale
    return weight


@kernel
def forget_coherence(state: Record) -> None:
    for p in range(SEARCHED_PARTITIONS):
        sums = state.sums[p]
        for k in range(COUNT):
            sums.re[k] = sums.im[k] = 0.0
        state.chances[p] = 0.0
    state.score = 0.0


@kernel
def note_far_end(state: Record, played: Record, usual_power: float) -> None:
    state.newest = (state.newest + SEARCHED_PARTITIONS - 1) % SEARCHED_PARTITIONS
    state.weights[state.newest] = _take_phases(played, FAINT * Single(usual_power + 1e-9), state.played[state.newest])


@kernel
def follow_coherence(state: Record, error: Record) -> None:
    """Set `score` and `onset` for the delay that explains most of `error`."""
    heard, state.score = state.heard, 0.0
    _take_phases(error, Single(1e-12), heard)
    for p in range(SEARCHED_PARTITIONS):
        slot = (state.newest + p) % SEARCHED_PARTITIONS
        played, sums, total = state.played[slot], state.sums[p], Single(0)
        for k in range(COUNT):
            re = KEPT * sums.re[k] + heard.re[k] * played.re[k] + heard.im[k] * played.im[k] + Single(1e-9)
            im = KEPT * sums.im[k] + heard.im[k] * played.re[k] - heard.re[k] * played.im[k] + Single(1e-9)
            sums.re[k], sums.im[k] = re, im
            total += re * re + im * im
        state.chances[p] = KEPT * KEPT * state.chances[p] + state.weights[slot] + Single(1e-9)
        if total > state.score * (state.chances[p] + COUNT):
            state.score, state.onset = total / (state.chances[p] + COUNT), p
