"""The way from the loudspeaker to the microphone, learnt by a Kalman filter on partitioned spectra.

The filter is that of Enzner and Vary (2006). Each partition holds one block of the echo path, and the variance of its
error in each bin. A change of level or of delay is kept apart as a `turn` until the taps are next constrained.
"""

import numpy as np

from rtvoice.dsp import Array, Record
from rtvoice.dsp.compiler import kernel, layout
from rtvoice.dsp.feedback.spectra import BINS, BLOCK, SPECTRUM, Bins, Single, clear, multiply, power_at, to_samples
from rtvoice.dsp.fourier import FOURIER, SIZE

PARTITIONS = 48  # 557 ms: a wireless loudspeaker's delay, and then the room
SEARCHED_PARTITIONS, SEARCHED_BINS = 34, 192
DECAY_PARTITIONS = 3.0  # a room's energy is expected to fall by a factor of e in this many
NEAR_WEIGHT, LEARNT = 2.5, 0.55  # cautious, since neither the bins nor the blocks are independent
PATH_CHANGE = 1e-4  # of the echo path's energy, in each block
SEARCH_CHANGE = 0.015  # while no loop is known, all is forgotten within a second
LEAST_VARIANCE = 1e-3  # of the first

_PARTITION = layout(weights=SPECTRUM, variance=Bins)
ECHO_PATH = layout(
    partitions=(_PARTITION, PARTITIONS),
    played=(SPECTRUM, PARTITIONS),
    energies=("f4", PARTITIONS),  # these two are means over the voice's band, as of the last constraining
    variances=("f4", PARTITIONS),
    priors=("f4", PARTITIONS),
    fourier=FOURIER,
    turn=SPECTRUM,
    later=SPECTRUM,
    scratch=SPECTRUM,
    expected=Bins,  # twice the power of the echo that will be missed in this block
    normaliser=Bins,
    first_taps=("f4", BLOCK),  # reversed; they are applied sample by sample, so that nothing is delayed
    later_echo=("f4", BLOCK),
    newest="i8",
    first="i8",  # only these partitions and bins are in use, since fetching them is most of the cost
    end="i8",
    bins="i8",
    scale="f8",
    slip="f8",
)


@kernel
def played_for(state: Record, part: int) -> Record:
    return state.played[(state.newest + part) % PARTITIONS]


@kernel
def set_turn(state: Record) -> None:
    rotor, step = state.scale + 0j, np.exp(-2j * np.pi * state.slip / SIZE)
    for k in range(BINS):
        state.turn.re[k], state.turn.im[k] = rotor.real, rotor.imag
        rotor *= step


@kernel
def predict(state: Record) -> None:
    """Begin a block. What was played before it gives `later_echo`."""
    state.newest = (state.newest + PARTITIONS - 1) % PARTITIONS
    later, work, bins = state.later, state.fourier, min(state.bins, BINS)
    for k in range(BINS):
        later.re[k] = later.im[k] = state.expected[k] = 0.0
    for p in range(max(state.first, 1), state.end):
        part, played = state.partitions[p], played_for(state, p)
        for k in range(bins):
            re, im = played.re[k], played.im[k]
            later.re[k] += re * part.weights.re[k] - im * part.weights.im[k]
            later.im[k] += re * part.weights.im[k] + im * part.weights.re[k]
            state.expected[k] += (re * re + im * im) * part.variance[k]
    set_turn(state)
    multiply(later, state.turn, later)
    multiply(state.partitions[0].weights, state.turn, state.scratch)
    to_samples(work, later, state.scratch)
    for i in range(BLOCK):
        state.later_echo[i], state.first_taps[BLOCK - 1 - i] = work.given.re[BLOCK + i], work.given.im[i]


@kernel
def learn(state: Record, error: Record, near: Array, has_loop: bool) -> None:
    """End a block. `near` is the power of what the error holds besides echo."""
    step, turn, first, newest = state.scratch, state.turn, state.partitions[0], played_for(state, 0)
    unscaled = Single(1 / state.scale**2)
    for k in range(BINS):
        state.expected[k] += power_at(newest, k) * first.variance[k]
        state.normaliser[k] = Single(1) / (state.expected[k] + Single(NEAR_WEIGHT) * near[k])
    for k in range(BINS):
        step.re[k] = (error.re[k] * turn.re[k] + error.im[k] * turn.im[k]) * state.normaliser[k] * unscaled
        step.im[k] = (error.im[k] * turn.re[k] - error.re[k] * turn.im[k]) * state.normaliser[k] * unscaled
    change, own = Single(PATH_CHANGE if has_loop else SEARCH_CHANGE), Single(0.5 if has_loop else 0.0)
    bins = min(state.bins, BINS)
    for p in range(state.first, state.end):
        part, played, common = state.partitions[p], played_for(state, p), own * state.energies[p] + state.priors[p]
        for k in range(bins):
            variance, played_re, played_im = part.variance[k], played.re[k], played.im[k]
            re = part.weights.re[k] + variance * (played_re * step.re[k] + played_im * step.im[k])
            im = part.weights.im[k] + variance * (played_re * step.im[k] - played_im * step.re[k])
            variance -= (
                Single(LEARNT)
                * variance
                * variance
                * (played_re * played_re + played_im * played_im)
                * state.normaliser[k]
            )
            part.weights.re[k], part.weights.im[k] = re, im
            part.variance[k] = variance + change * (own * (re * re + im * im) + common - variance)
    if not has_loop:
        state.scale *= 1 - SEARCH_CHANGE / 2


@kernel
def _set_variance(state: Record, p: int, variance: float, kept: float) -> None:
    part = state.partitions[p]
    for k in range(BINS):
        part.weights.re[k] *= Single(kept)
        part.weights.im[k] *= Single(kept)
        part.variance[k] = variance
    state.variances[p] = state.priors[p] = variance


@kernel
def begin_search(state: Record, energy: float) -> None:
    """Forget the echo path, and expect one of this energy at any delay."""
    state.scale, state.slip = 1.0, 0.0
    state.first, state.end, state.bins = 0, SEARCHED_PARTITIONS, SEARCHED_BINS
    for p in range(PARTITIONS):
        clear(state.partitions[p].weights)
        _set_variance(state, p, energy * (1 + np.exp(-p / 6)) / (PARTITIONS + 6.5), 0.0)
        state.energies[p] = 0.0


@kernel
def rescale_search(state: Record, factor: float) -> None:
    for p in range(SEARCHED_PARTITIONS):
        state.priors[p] *= factor
        part = state.partitions[p]
        for k in range(BINS):
            part.variance[k] *= Single(factor)


@kernel
def _share(p: int, onset: int) -> float:
    return (np.exp((onset - p) / DECAY_PARTITIONS) if p >= onset else 0.3 ** float(onset - p)) / (
        DECAY_PARTITIONS + 1
    ) + 1e-4


@kernel
def end_search(state: Record, onset: int, energy: float) -> None:
    """Expect a room of this energy, from the partition `onset` on."""
    state.first, state.end, state.bins = 0, PARTITIONS, BINS
    for p in range(PARTITIONS):
        _set_variance(state, p, energy * _share(p, onset), min(30 * _share(p, onset), 1.0))
        state.priors[p] *= LEAST_VARIANCE


@kernel
def use_partitions(state: Record, first: int, end: int) -> None:
    for p in range(state.first, state.end):
        if not first <= p < end:
            clear(state.partitions[p].weights)
            state.energies[p] = state.variances[p] = 0.0
    state.first, state.end = first, end


@kernel
def raise_variance(state: Record, onset: int, energy: float) -> None:
    for p in range(PARTITIONS):
        part, least = state.partitions[p], Single(energy * _share(p, onset))
        for k in range(BINS):
            part.variance[k] = max(part.variance[k], least)
        state.variances[p] = max(state.variances[p], least)


@kernel
def total(values: Array, first: int, end: int) -> float:
    result = 0.0
    for i in range(max(first, 0), min(end, len(values))):
        result += values[i]
    return result
