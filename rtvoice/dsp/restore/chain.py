"""The restore method: replace the voice's cycles by their recent average, laid down evenly in time."""

import numpy as np

from rtvoice.dsp import RATE, Array, Record, Samples
from rtvoice.dsp.compiler import kernel, layout, new_state
from rtvoice.dsp.curves import GLIDE_S, approach
from rtvoice.dsp.restore.averaging import AHEAD, AVERAGE, absorb, clean_cycle, played_phase
from rtvoice.dsp.restore.dose import DOSE, UNHEARD, follow_dose
from rtvoice.dsp.restore.harmonics import HARMONICS, WORKSPACE, add_cycle, read_cycle, treated_band
from rtvoice.dsp.restore.periodicity import HOP
from rtvoice.dsp.restore.pitch import (
    PITCH,
    SAME_NOTE,
    age_of,
    lag_range,
    note_habit,
    slowness,
    smooth_period,
    track_pitch,
)
from rtvoice.dsp.restore.voicing import VOICING, follow_voicing

READ_DELAY = 6 * HOP  # half the window of the lowest pitch
PLAY_DELAY = READ_DELAY + AHEAD * HOP
LATENCY = PLAY_DELAY + HOP
RING = 1024

READ_WIDTH = 3.0  # hops of pitch smoothing
PLAY_WIDTH = 5.0
# How fast the output's timing is pulled back to the input's. The more of the input is kept, the tighter: out of
# step, the two would cancel.
LOCK_LOOSE, LOCK_TIGHT = 0.02, 0.4
DC_HZ = 10.0

_BAND = treated_band()

STATE = layout(
    pitch=PITCH,
    voicing=VOICING,
    dose=DOSE,
    average=AVERAGE,
    work=WORKSPACE,
    dry=("f8", RING),  # oldest first
    sound=("f8", RING),  # the same without DC
    cycle=("c16", HARMONICS),
    clean=("f8", 2 * HOP),
    ready=("f8", HOP),
    filled="i8",
    dc="f8",
    wanted=layout(strength="f8", projection="f8", denoise="f8"),
    strength="f8",
    amount="f8",
    phase="f8",
    period="f8",  # 0 between notes
)


@kernel
def _read(state: Record, delay: int, period: float) -> None:
    read_cycle(state.work, state.sound, RING - delay, period, state.cycle)
    absorb(state.average, state.cycle, period)


@kernel
def _play(state: Record, age: float, amount: float) -> None:
    """Read the newest cycle into the average, and lay the average down on the smoothed pitch."""
    pitch, average = state.pitch, state.average
    width = PLAY_WIDTH * slowness(np.exp(pitch.period[int(age + 0.5)])) * (1 + average.calm.calm)
    period, coming = smooth_period(pitch, age, width), smooth_period(pitch, age_of(pitch, READ_DELAY), READ_WIDTH)
    if abs(np.log(coming / period)) > SAME_NOTE:
        coming = period
    if state.period == 0 or abs(np.log(period / state.period)) > SAME_NOTE:
        average.count, lead = 0, 0.0
        for ahead in range(AHEAD + 1):
            _read(state, PLAY_DELAY - ahead * HOP, period + (coming - period) * ahead / AHEAD)
    else:
        _read(state, READ_DELAY, coming)
        even_phase = state.phase + np.pi * HOP * (1 / period + 1 / state.period)
        lead = (even_phase - played_phase(average) + np.pi) % (2 * np.pi) - np.pi
        lead *= 1 - (LOCK_LOOSE + (LOCK_TIGHT - LOCK_LOOSE) * (1 - amount))
    state.phase, state.period = played_phase(average) + lead, period
    if amount > 0:
        clean_cycle(average, period, lead, amount, state.cycle)
        add_cycle(state.work, state.cycle, period, state.phase, state.clean)


@kernel
def _mix(state: Record, amount: float) -> None:
    """Take `amount` of the treated band out of the input, and put the clean cycles in its place."""
    start = RING - LATENCY
    for i in range(HOP):
        state.ready[i] = state.dry[start + i]
    if amount > 0 or state.amount > 0:
        for i in range(HOP):
            treated = 0.0
            for tap in range(len(_BAND)):
                treated += _BAND[tap] * state.sound[np.uint64(start - len(_BAND) // 2 + i + tap)]
            state.ready[i] += state.clean[i] - (state.amount + (amount - state.amount) * i / HOP) * treated
            state.clean[i], state.clean[HOP + i] = state.clean[HOP + i], 0.0
    state.amount = amount


@kernel
def _hop(state: Record) -> None:
    track_pitch(state.pitch, state.sound[RING - HOP :])
    age, played = age_of(state.pitch, PLAY_DELAY), RING - PLAY_DELAY
    voicing = follow_voicing(
        state.voicing, state.pitch, int(age + 0.5), state.sound[played - 2 * HOP : played + 2 * HOP]
    )
    note_habit(state.pitch, int(age + 0.5), voicing)
    state.strength = approach(state.strength, state.wanted.strength, HOP / (GLIDE_S * RATE))
    amount = state.strength * voicing * follow_dose(state.dose, state.average, voicing > 0.5)
    if voicing > 0:
        _play(state, age, amount)
    else:
        state.period = 0.0
    _mix(state, amount)
    for i in range(RING - HOP):
        state.dry[i], state.sound[i] = state.dry[i + HOP], state.sound[i + HOP]


@kernel
def process(states: Array, samples: Samples) -> None:
    """Correct float64 samples in place, LATENCY samples late. Allocates nothing."""
    state = states[0]
    for i in range(len(samples)):
        at = RING - HOP + state.filled
        state.dc += (samples[i] - state.dc) * (2 * np.pi * DC_HZ / RATE)
        if abs(state.dc) < 1e-20:
            state.dc = 0.0
        state.dry[at], state.sound[at] = samples[i], samples[i] - state.dc
        samples[i] = state.ready[state.filled]
        state.filled += 1
        if state.filled == HOP:
            state.filled = 0
            _hop(state)


class Restorer:
    """Corrects voiced sound as far as it is hoarse, and passes everything else."""

    latency = LATENCY

    def __init__(
        self, pitch_floor: float, pitch_ceiling: float, strength: float, projection: float, denoise: float
    ) -> None:
        self.state = state = new_state(STATE)
        self.aim(strength, projection, denoise)
        state["strength"] = strength
        state["dose"]["clarity"], state["dose"]["evenness"] = UNHEARD
        state["pitch"]["shortest"], state["pitch"]["longest"] = lag_range(pitch_floor, pitch_ceiling)

    def aim(self, strength: float, projection: float, denoise: float) -> None:
        """Glide to these. Another thread may be processing meanwhile."""
        self.state["wanted"] = strength, projection, denoise

    def process(self, samples: Samples) -> None:
        process(self.state, samples)
