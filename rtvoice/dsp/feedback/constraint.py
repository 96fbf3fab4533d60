"""The gradient constraint, which cuts each partition back to its own block of taps, and the echo's onset in those."""

from rtvoice.dsp import Array, Record
from rtvoice.dsp.compiler import kernel, layout
from rtvoice.dsp.feedback.echo_path import PARTITIONS, set_turn
from rtvoice.dsp.feedback.spectra import BLOCK, Single, multiply, power_at, to_samples, to_spectra
from rtvoice.dsp.fourier import SIZE

SPILL = 8  # taps that a change of delay has pushed over the edge of a partition go to its neighbour
LOW, HIGH = 6, 120  # the voice's band
STRETCH = BLOCK // 2
STRONG_PARTITIONS = 12

CONSTRAINT = layout(taps=("f4", (PARTITIONS + 1) * BLOCK), onset="i8", contrast="f8")


@kernel
def _join(taps: Array, p: int, piece: Array) -> None:
    own = taps[p * BLOCK :]
    for i in range(SPILL):
        own[i] += piece[i]
    for i in range(SPILL, BLOCK + SPILL):
        own[i] = piece[i]
    for i in range(SPILL if p else 0):
        taps[p * BLOCK - SPILL + i] += piece[SIZE - SPILL + i]


@kernel
def _find_onset(state: Record, echo_path: Record) -> None:
    """A loop begins late. A voice that predicts itself, through its pitch or its room, does so from the first tap."""
    first = most = Single(1e-30)
    for stretch in range(echo_path.first * BLOCK // STRETCH, echo_path.end * BLOCK // STRETCH):
        energy, taps = Single(1e-30), state.taps[stretch * STRETCH :]
        for i in range(STRETCH):
            energy += (taps[i + 1] - taps[i]) ** 2
        if not stretch:
            first = energy
        if energy > most:
            most, state.onset = energy, stretch * STRETCH // BLOCK
    state.contrast = most / first


@kernel
def _constrain_between(state: Record, echo_path: Record, first: int, end: int) -> None:
    work, partitions = echo_path.fourier, echo_path.partitions
    for i in range(SPILL):
        state.taps[first * BLOCK + i] = 0.0
    for p in range(first, end, 2):
        to_samples(work, partitions[p].weights, partitions[p + 1].weights)
        _join(state.taps, p, work.given.re)
        _join(state.taps, p + 1, work.given.im)
    for p in range(first, end, 2):
        taps = state.taps[p * BLOCK :]
        for i in range(BLOCK):
            work.given.re[i], work.given.im[i] = taps[i], taps[BLOCK + i]
            work.given.re[BLOCK + i] = work.given.im[BLOCK + i] = 0.0
        to_spectra(work, partitions[p].weights, partitions[p + 1].weights)


@kernel
def constrain(state: Record, echo_path: Record, is_thorough: bool, has_loop: bool) -> None:
    """This is the costly step, so unless it `is_thorough` it takes only the partitions that hold most of a loop."""
    if not (is_thorough or has_loop):
        return
    set_turn(echo_path)
    echo_path.scale, echo_path.slip = 1.0, 0.0
    for p in range(echo_path.first, echo_path.end):
        multiply(echo_path.partitions[p].weights, echo_path.turn, echo_path.partitions[p].weights)
    count = echo_path.end - echo_path.first if is_thorough else STRONG_PARTITIONS
    first = min(max(state.onset - 1, echo_path.first), echo_path.end - count)
    _constrain_between(state, echo_path, first, first + count)
    if is_thorough:
        _find_onset(state, echo_path)
    for p in range(echo_path.first, echo_path.end):
        part, energy, variance = echo_path.partitions[p], Single(0), Single(0)
        for k in range(LOW, HIGH):
            energy += power_at(part.weights, k)
            variance += part.variance[k]
        echo_path.energies[p], echo_path.variances[p] = energy / (HIGH - LOW), variance / (HIGH - LOW)
