"""The average of the recent cycles: each harmonic's phase from a long memory, its level from a short one.

Noise averages out of the phases. The words are in the levels, which therefore must neither lag nor blur.
Both memories lengthen while the spectrum holds still.
"""

import numpy as np

from rtvoice.dsp import RATE, Array, Record
from rtvoice.dsp.compiler import kernel, layout
from rtvoice.dsp.curves import bell, vertex
from rtvoice.dsp.restore.averaging.harmonics import HARMONICS, harmonic_count, shift_cycle
from rtvoice.dsp.restore.averaging.roughness import ROUGHNESS, follow_roughness
from rtvoice.dsp.restore.averaging.stationarity import STATIONARITY, follow_stationarity
from rtvoice.dsp.restore.pitch.periodicity import HOP
from rtvoice.dsp.restore.pitch.tracker import slowness
from rtvoice.dsp.restore.spectrum import value_at

KEPT = 16

WAVE_HOPS = 17.0
POWER_HOPS = 3.0
PATIENCE = 2.4  # how much longer both become when the voice is stationary
LEVEL_HOPS = 1.7
STATIONARY_LEVEL_HOPS = 4.0

SHIFTS = 13
ALIGN_REACH = 0.3  # radians a hop: more than any jitter, too little to slip by a whole harmonic
ALIGN_HZ = 2500.0
UNSURE = 0.003  # a harmonic whose average has cancelled to this power fades, rather than spin in phase
# The window catches all of a harmonic but only part of the noise around it. Without the rest the voice turns dull.
NOISE_RETURN = 1.0
SPEECH_BAND_HZ = (300, 3400)  # what a telephone keeps

AVERAGE = layout(
    stationarity=STATIONARITY,
    roughness=ROUGHNESS,
    powers=("f8", (KEPT, HARMONICS)),
    phase="f8",  # where in its cycle the voice is
    count="i8",  # cycles read since the note began; set it to 0 to start a new one
    period="f8",
    weights="f8",  # the sum of the squares of the cycles' weights in `wave`
    wave=("c16", HARMONICS),  # length 1 for a harmonic that repeats exactly, near 0 for noise
    power=("f8", HARMONICS),
    level=("f8", HARMONICS),
    matches=("f8", SHIFTS),
)


@kernel
def _power(value: complex) -> float:
    return value.real**2 + value.imag**2


@kernel
def _best_shift(state: Record, cycle: Array, period: float) -> float:
    """How far, in radians, the cycle runs ahead of the average."""
    middle, spacing = SHIFTS // 2, 2 * ALIGN_REACH / (SHIFTS - 1)
    state.matches[:] = 0.0
    turn = step = np.exp(-1j * spacing)
    for h in range(min(int(ALIGN_HZ * period / RATE), 20)):
        later = earlier = cycle[h] * state.wave[h].conjugate()
        state.matches[middle] += later.real
        for i in range(1, middle + 1):
            later *= turn
            earlier *= turn.conjugate()
            state.matches[middle + i] += later.real
            state.matches[middle - i] += earlier.real
        turn *= step
    best = state.matches.argmax()
    offset = 0.0
    if 0 < best < SHIFTS - 1:
        offset = vertex(state.matches[best - 1], state.matches[best], state.matches[best + 1])
    return (best + offset - middle) * spacing


@kernel
def absorb(state: Record, cycle: Array, period: float) -> None:
    """Align the next cycle with the average, and add it."""
    count, slot = harmonic_count(period), state.count % KEPT
    phase = shift = 0.0
    if state.count:
        phase = state.phase + np.pi * HOP * (1 / period + 1 / state.period)
        shift_cycle(cycle, count, -phase)
        shift = _best_shift(state, cycle, period)
        shift_cycle(cycle, count, -shift)
        phase = (phase + shift) % (2 * np.pi)
    else:
        state.wave[:] = 0
        state.power[:] = 0
    state.phase, state.period = phase, period
    state.count += 1
    for h in range(HARMONICS):
        state.powers[slot, h] = _power(cycle[h])
    follow_roughness(state.roughness, shift, state.powers[slot].sum(), period, state.count)
    stationarity = follow_stationarity(state.stationarity, state.powers[slot, :count], period, state.count)

    patience = slowness(period) * (1 + PATIENCE * stationarity)
    wave_rate = 1 / min(state.count, WAVE_HOPS * patience)
    state.weights = (1 - wave_rate) ** 2 * state.weights + wave_rate**2
    power_rate = 1 / min(state.count, POWER_HOPS * patience * (1 + stationarity))
    for h in range(count):
        state.power[h] += power_rate * (state.powers[slot, h] - state.power[h])
        # In units of the harmonic's own level, so that a loud past does not outvote a quiet present.
        state.wave[h] += wave_rate * (cycle[h] * (1 / np.sqrt(state.power[h] + 1e-80)) - state.wave[h])


@kernel
def steadiness(state: Record, h: int) -> float:
    """The share of a harmonic's power that has survived averaging."""
    return min(_power(state.wave[h]), 1.0)


@kernel
def chance(state: Record) -> float:
    """The steadiness that noise has. Cycles read less than a period apart share their noise."""
    overlap = max(state.period / HOP, 1.0)
    return overlap * state.weights / (1 + (overlap - 1) * state.weights)


@kernel
def clarity(state: Record) -> float:
    """How exactly the harmonics that carry speech repeat, from 0 to 1."""
    lowest, highest = int(SPEECH_BAND_HZ[0] * state.period / RATE), int(SPEECH_BAND_HZ[1] * state.period / RATE)
    total = 0.0
    for h in range(lowest, highest):
        total += steadiness(state, h)
    return total / (highest - lowest)


@kernel
def _measure_levels(state: Record, count: int, period: float) -> None:
    """Each harmonic's power in the last few cycles."""
    stationarity = state.stationarity.degree
    reach = 3 * (LEVEL_HOPS + STATIONARY_LEVEL_HOPS * stationarity) * slowness(period)
    state.level[:] = 0.0
    total = 0.0
    for age in range(min(state.count, KEPT)):
        weight = bell(age, reach)
        if weight > 0:
            total += weight
            slot = (state.count - 1 - age) % KEPT
            for h in range(count):
                state.level[h] += weight * state.powers[slot, h]
    for h in range(count):
        state.level[h] = (1 - stationarity / 2) * state.level[h] / total + stationarity / 2 * state.power[h]


@kernel
def clean_cycle(state: Record, period: float, lead: float, replaced: Array, gains: Array, out: Array) -> int:
    """The cycle that brings each harmonic back to its level once `replaced` of the input is taken away, times `gains`.

    It will be played `lead` radians ahead of the input. Returns how many harmonics it has.
    """
    count = harmonic_count(period)
    while count and value_at(replaced, count * RATE / period) == 0:
        count -= 1
    _measure_levels(state, count, period)
    turn = step = np.exp(1j * lead)
    for h in range(count):
        steady = _power(state.wave[h])
        level = state.level[h] * (1 + NOISE_RETURN * max(1 - steady, 0.0))
        hertz = (h + 1) * RATE / period
        left = min(1 - value_at(replaced, hertz), 1.0)
        # What is left of the input adds in amplitude where it is in step, and in power where it is noise.
        in_step = left * min(np.sqrt(steady), 1.0) * max(turn.real, 0.0)
        gain = (np.sqrt(in_step**2 + 1 - left**2) - in_step) * value_at(gains, hertz)
        out[h] = state.wave[h] * (gain * np.sqrt(level * (1 + UNSURE) / (steady + UNSURE)))
        turn *= step
    return count
