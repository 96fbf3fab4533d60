"""Whether the mouth is holding still, as in a long vowel, or moving, as in most of speech."""

import numpy as np

from rtvoice.dsp import RATE, Array, Record
from rtvoice.dsp.compiler import kernel, layout

REGIONS = 8  # broad enough that noise in single harmonics does not pass for movement
REGION_HZ = 100.0  # region k is centred on k squared times this
LOUDNESS = 0.3  # the ear's power law, which lets weak formants count
QUICK_HOPS = 6.0
LONG_HOPS = 30.0
MOVING = 0.11  # relative distance between the quick and the long spectrum that halves the degree
SETTLING_HOPS = 60.0
ALARM_HOPS = 5.0

STATIONARITY = layout(now=("f8", REGIONS), quick=("f8", REGIONS), long=("f8", REGIONS), degree="f8")


@kernel
def follow_stationarity(state: Record, powers: Array, period: float, count: int) -> float:
    """Take in the harmonic powers of a note's `count`th cycle, and return the degree, from 0 to 1."""
    if count == 1:
        state.degree = 0.0
    state.now[:] = 0.0
    for h in range(len(powers)):
        position = min(np.sqrt((h + 1) * RATE / period / REGION_HZ), REGIONS - 1.001)
        below = int(position)
        state.now[below] += (below + 1 - position) * powers[h]
        state.now[below + 1] += (position - below) * powers[h]
    moved = whole = 0.0
    for region in range(REGIONS):
        loudness = state.now[region] ** LOUDNESS
        state.quick[region] += (loudness - state.quick[region]) / min(count, QUICK_HOPS)
        state.long[region] += (loudness - state.long[region]) / min(count, LONG_HOPS)
        moved += (state.quick[region] - state.long[region]) ** 2
        whole += state.long[region] ** 2
    stationarity = 1 / (1 + (moved / (whole * MOVING**2 + 1e-80)) ** 2)
    state.degree += (stationarity - state.degree) / (SETTLING_HOPS if stationarity > state.degree else ALARM_HOPS)
    return state.degree
