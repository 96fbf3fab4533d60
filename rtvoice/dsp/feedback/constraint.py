"""The response as taps in time: trimming each part back to its own block, and finding where the sound arrives."""

from rtvoice.dsp import Array, Record
from rtvoice.dsp.compiler import kernel, layout
from rtvoice.dsp.feedback.echo_path import PARTS, set_turn
from rtvoice.dsp.feedback.spectra import BLOCK, Single, multiply, power_at, to_samples, to_spectra
from rtvoice.dsp.fourier import SIZE

SPILL = 8  # taps that a change of delay has pushed over the edge of a part go to its neighbour
LOW, HIGH = 6, 120  # the voice's band
STRETCH = BLOCK // 2
STRONG_PARTS = 12

TAPS = layout(taps=("f4", (PARTS + 1) * BLOCK), onset="i8", contrast="f8")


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
def _find_onset(state: Record, response: Record) -> None:
    """A loop begins late. A voice that predicts itself, through its pitch or its room, does so from the first tap."""
    first = most = Single(1e-30)
    for stretch in range(response.first * BLOCK // STRETCH, response.end * BLOCK // STRETCH):
        energy, taps = Single(1e-30), state.taps[stretch * STRETCH :]
        for i in range(STRETCH):
            energy += (taps[i + 1] - taps[i]) ** 2
        if not stretch:
            first = energy
        if energy > most:
            most, state.onset = energy, stretch * STRETCH // BLOCK
    state.contrast = most / first


@kernel
def _trim_between(state: Record, response: Record, first: int, end: int) -> None:
    work, parts = response.fourier, response.parts
    for i in range(SPILL):
        state.taps[first * BLOCK + i] = 0.0
    for p in range(first, end, 2):
        to_samples(work, parts[p].gain, parts[p + 1].gain)
        _join(state.taps, p, work.given.re)
        _join(state.taps, p + 1, work.given.im)
    for p in range(first, end, 2):
        taps = state.taps[p * BLOCK :]
        for i in range(BLOCK):
            work.given.re[i], work.given.im[i] = taps[i], taps[BLOCK + i]
            work.given.re[BLOCK + i] = work.given.im[BLOCK + i] = 0.0
        to_spectra(work, parts[p].gain, parts[p + 1].gain)


@kernel
def trim(state: Record, response: Record, is_thorough: bool, has_loop: bool) -> None:
    """This is the costly step, so unless it `is_thorough` it takes only the parts that hold most of a loop."""
    if not (is_thorough or has_loop):
        return
    set_turn(response)
    response.scale, response.slip = 1.0, 0.0
    for p in range(response.first, response.end):
        multiply(response.parts[p].gain, response.turn, response.parts[p].gain)
    count = response.end - response.first if is_thorough else STRONG_PARTS
    first = min(max(state.onset - 1, response.first), response.end - count)
    _trim_between(state, response, first, first + count)
    if is_thorough:
        _find_onset(state, response)
    for p in range(response.first, response.end):
        part, energy, doubt = response.parts[p], Single(0), Single(0)
        for k in range(LOW, HIGH):
            energy += power_at(part.gain, k)
            doubt += part.doubt[k]
        response.energies[p], response.doubts[p] = energy / (HIGH - LOW), doubt / (HIGH - LOW)
