"""A causal pitch tracker: the best path through each hop's correlation peaks, revised as more is heard."""

import numpy as np

from rtvoice.dsp import RATE, Record, Samples
from rtvoice.dsp.compiler import kernel, layout
from rtvoice.dsp.curves import bell, ramp, vertex
from rtvoice.dsp.restore.pitch.periodicity import (
    BASS,
    HALF_RATE,
    HOP,
    LAGS,
    LOW,
    PERIODICITY,
    WHITE,
    WINDOW_HOPS,
    measure_periodicity,
)

CANDIDATES = 8
PATH = 32  # hops remembered: about one phoneme
SAME_NOTE = 0.15  # a larger step in the logarithm of the period is a jump, not a glide

WHITE_SHARE = 0.45
BASS_SHARE = 0.38
BASS_PRESENT = 0.01  # of the low band's power; a telephone has no bass to consult
BASS_PITCH_HZ = (390.0, 275.0)  # above this the bass holds only noise

MULTIPLE_COST = 0.4  # what repeats every period also repeats every two, and a diplophonic voice even better
ALIKE = (0.45, 0.75)
OCTAVE_BIAS = 0.03
DEEP_COST = 0.2
DEEP_HZ = 90.0
UNUSUAL_COST = 0.15  # an octave from the talker's usual pitch
USUAL_HOPS = 700.0
GLIDE_COST = 6.0
JUMP_COST = 1.5
SLOPE_DAMPING = 2.0  # keeps a line fitted to two or three hops from shooting off

PITCH = layout(
    periodicity=PERIODICITY,
    salience=("f4", LAGS),
    # Per hop and candidate. Periods are natural logarithms of a length in samples.
    candidate_period=("f8", (PATH, CANDIDATES)),
    candidate_strength=("f8", (PATH, CANDIDATES)),
    came_from=("i8", (PATH, CANDIDATES)),
    merit=("f8", CANDIDATES),
    score=("f8", CANDIDATES),
    # Along the best path, newest first.
    period=("f8", PATH),
    strength=("f8", PATH),
    usual_period="f8",
    usual_weight="f8",
    shortest="i8",
    longest="i8",
    hops="i8",
)


def lag_range(pitch_floor: float, pitch_ceiling: float) -> tuple[int, int]:
    """Values for `shortest` and `longest`, with a margin for jitter."""
    return int(HALF_RATE / pitch_ceiling) - 1, int(HALF_RATE / pitch_floor) + 3


@kernel
def slowness(period: float) -> float:
    """How much longer to average for a low voice, which offers fewer cycles in the same time."""
    return np.sqrt(period / 128)


@kernel
def _mix_views(state: Record) -> None:
    r, power = state.periodicity.correlation, state.periodicity.power
    bass_share = BASS_SHARE * power[BASS] / (power[BASS] + BASS_PRESENT * power[LOW] + 1e-80)
    for lag in range(LAGS):
        bass = bass_share * ramp(lag, HALF_RATE / BASS_PITCH_HZ[0], HALF_RATE / BASS_PITCH_HZ[1])
        state.salience[lag] = bass * r[BASS, lag] + (1 - bass - WHITE_SHARE) * r[LOW, lag] + WHITE_SHARE * r[WHITE, lag]


@kernel
def _merit(state: Record, lag: int, period: float, strength: float) -> float:
    """A peak's strength, less what speaks against its being the pitch."""
    fraction = 0.0
    for parts in (2, 3, 5):
        below = lag // parts
        if below >= state.shortest:
            fraction = max(fraction, state.salience[below], state.salience[below + 1])
    merit = strength * (1 - MULTIPLE_COST * ramp(fraction / state.salience[lag], ALIKE[0], ALIKE[1]))
    merit *= 1 - OCTAVE_BIAS * (period - np.log(RATE / 200)) / np.log(2)
    merit *= 1 - DEEP_COST * max(period - np.log(RATE / DEEP_HZ), 0.0)
    unusual = max(abs(period - state.usual_period) / np.log(2) - 0.3, 0.0)
    return merit - UNUSUAL_COST * min(state.usual_weight / 50, 1.0) * unusual


@kernel
def _pick_candidates(state: Record, slot: int) -> None:
    state.merit[:] = -1.0
    state.candidate_period[slot, :] = np.log(2.0 * state.longest)
    state.candidate_strength[slot, :] = 0.0
    weakest = 0
    for lag in range(state.shortest, state.longest + 1):
        before, peak, after = state.salience[lag - 1], state.salience[lag], state.salience[lag + 1]
        if peak > 0 and before < peak >= after:
            offset = vertex(before, peak, after)
            period, strength = np.log(2 * (lag + offset)), peak + 0.25 * offset * (after - before)
            merit = _merit(state, lag, period, strength)
            if merit > state.merit[weakest]:
                state.merit[weakest] = merit
                state.candidate_period[slot, weakest], state.candidate_strength[slot, weakest] = period, strength
                weakest = state.merit.argmin()


@kernel
def track_pitch(state: Record, hop: Samples) -> None:
    """Take in one hop and refresh the best path, by Viterbi's algorithm."""
    measure_periodicity(state.periodicity, hop)
    state.hops += 1
    slot, previous = state.hops % PATH, (state.hops - 1) % PATH
    _mix_views(state)
    _pick_candidates(state, slot)
    for c in range(CANDIDATES):
        best = -np.inf
        for source in range(CANDIDATES):
            step = abs(state.candidate_period[slot, c] - state.candidate_period[previous, source])
            score = state.score[source] - min(GLIDE_COST * step, JUMP_COST)
            if score > best:
                best, state.came_from[slot, c] = score, source
        state.merit[c] += best
    c = state.merit.argmax()
    for other in range(CANDIDATES):
        state.score[other] = state.merit[other] - state.merit[c]
    for age in range(PATH):
        slot = (state.hops - age) % PATH
        state.period[age], state.strength[age] = state.candidate_period[slot, c], state.candidate_strength[slot, c]
        c = state.came_from[slot, c]


@kernel
def follow_usual_period(state: Record, at: int, voicing: float) -> None:
    """Learn the talker's usual pitch, which settles doubts between octaves."""
    if voicing > 0:
        state.usual_weight = min(state.usual_weight + voicing, USUAL_HOPS)
        state.usual_period += voicing * (state.period[at] - state.usual_period) / state.usual_weight


@kernel
def age_of(state: Record, delay: float) -> float:
    """Where on the path lies the sound heard `delay` samples ago."""
    return max((delay - np.exp(state.period[2]) / 2) / HOP - (WINDOW_HOPS - 0.5) / 2, 0.0)


@kernel
def smooth_period(state: Record, age: float, width: float) -> float:
    """The period in samples at `age`, from a line fitted to the path around it: glides stay, jitter goes."""
    anchor = int(age + 0.5)
    w = wt = wtt = wp = wtp = 0.0
    for direction in (-1, 1):
        at = anchor if direction < 0 else anchor + 1
        period = state.period[anchor]
        while 0 <= at < PATH and abs(state.period[at] - period) < SAME_NOTE:
            period, t = state.period[at], at - age
            weight = bell(t, 3 * width) * (state.strength[at] ** 2 + 1e-6)
            w, wt, wtt = w + weight, wt + weight * t, wtt + weight * t * t
            wp, wtp = wp + weight * period, wtp + weight * t * period
            at += direction
    centre, mean = wt / w, wp / w
    slope = (wtp / w - centre * mean) / (wtt / w - centre**2 + SLOPE_DAMPING)
    return min(max(np.exp(mean - slope * centre), 2.0 * state.shortest - 2), 2.0 * state.longest + 2)
