"""How unevenly the cycles follow one another. Aligning and scaling them hides this from their average."""

import numpy as np

from rtvoice.dsp import Record
from rtvoice.dsp.compiler import kernel, layout
from rtvoice.dsp.curves import ramp
from rtvoice.dsp.restore.pitch.periodicity import HOP

ROUGH_HOPS = 10.0
TREND_HOPS = 3.0
JITTER = (0.004, 0.009)  # these read about half of the clinic's local jitter
SHIMMER = (0.035, 0.08)

ROUGHNESS = layout(loudness="f8", timing_trend="f8", loudness_trend="f8", jitter="f8", shimmer="f8")


@kernel
def follow_roughness(state: Record, shift: float, power: float, period: float, count: int) -> None:
    """Take in a note's `count`th cycle, which came `shift` radians early. Glides and swells do not count."""
    loudness = 0.5 * np.log(power + 1e-80)
    timing, swell = shift / (2 * np.pi) * period / HOP, (loudness - state.loudness) * period / HOP
    state.loudness = loudness
    if count <= 2:
        state.timing_trend, state.loudness_trend, state.jitter, state.shimmer = timing, swell, 0.0, 0.0
        return
    rate = 1 / min(count - 2, ROUGH_HOPS)
    state.jitter += rate * (abs(timing - state.timing_trend) - state.jitter)
    state.shimmer += rate * (abs(swell - state.loudness_trend) - state.shimmer)
    state.timing_trend += (timing - state.timing_trend) / TREND_HOPS
    state.loudness_trend += (swell - state.loudness_trend) / TREND_HOPS


@kernel
def evenness(state: Record) -> float:
    """1 within what healthy voices do, and 0 from about twice that."""
    return min(ramp(state.jitter, JITTER[1], JITTER[0]), ramp(state.shimmer, SHIMMER[1], SHIMMER[0]))
