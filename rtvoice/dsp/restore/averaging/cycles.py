"""Read the voice's cycles into their average, and lay the average down evenly in time."""

import numpy as np

from rtvoice.dsp import Array, Record, Samples
from rtvoice.dsp.compiler import kernel, layout
from rtvoice.dsp.restore.averaging.average import AVERAGE, absorb, clean_cycle
from rtvoice.dsp.restore.averaging.harmonics import HARMONICS, WORKSPACE, add_cycle, read_cycle
from rtvoice.dsp.restore.pitch.periodicity import HOP
from rtvoice.dsp.restore.pitch.tracker import SAME_NOTE, age_of, slowness, smooth_period

PLAY_DELAY = 6 * HOP  # half the window of the lowest pitch

READ_WIDTH = 3.0  # hops of pitch smoothing
PLAY_WIDTH = 5.0
# How fast the output's timing is pulled back to the input's. The more of the input is kept, the tighter: out of
# step, the two would cancel.
LOCK_LOOSE, LOCK_TIGHT = 0.02, 0.4
LOCK_MOVING = 0.14  # the least while the mouth moves

CYCLES = layout(
    average=AVERAGE,
    work=WORKSPACE,
    cycle=("c16", HARMONICS),
    lead="f8",  # radians by which the output runs ahead of the input
    phase="f8",
    period="f8",  # 0 between notes
)


@kernel
def follow_cycles(state: Record, pitch: Record, sound: Samples, amount: float) -> None:
    """Take in the newest cycle, and choose the period and phase at which it is played."""
    age, average = age_of(pitch, PLAY_DELAY), state.average
    width = PLAY_WIDTH * slowness(np.exp(pitch.period[int(age + 0.5)])) * (1 + average.stationarity.degree)
    period, heard_period = smooth_period(pitch, age, width), smooth_period(pitch, age, READ_WIDTH)
    is_new_note = state.period == 0 or abs(np.log(period / state.period)) > SAME_NOTE
    if is_new_note:
        average.count, state.lead = 0, 0.0
    read_cycle(state.work, sound, len(sound) - PLAY_DELAY, heard_period, state.cycle)
    absorb(average, state.cycle, heard_period)
    if not is_new_note:
        even_phase = state.phase + np.pi * HOP * (1 / period + 1 / state.period)
        state.lead = (even_phase - average.phase + np.pi) % (2 * np.pi) - np.pi
        loose = LOCK_MOVING + (LOCK_LOOSE - LOCK_MOVING) * average.stationarity.degree
        state.lead *= 1 - (loose + (LOCK_TIGHT - loose) * (1 - amount))
    state.phase, state.period = average.phase + state.lead, period


@kernel
def end_note(state: Record) -> None:
    state.period = state.average.stationarity.degree = 0.0


@kernel
def add_clean_cycles(state: Record, replaced: Array, gains: Array, out: Samples) -> None:
    """Add to two hops of `out` what stands in for the `replaced` share of each bin, times `gains`."""
    count = clean_cycle(state.average, state.period, state.lead, replaced, gains, state.cycle)
    add_cycle(state.work, state.cycle, count, state.period, state.phase, out)
