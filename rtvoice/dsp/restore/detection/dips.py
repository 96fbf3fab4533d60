"""How often a voice falls faster than a room lets a sound fall. One that is far from the microphone seldom does."""

import numpy as np

from rtvoice.dsp import Array, Record
from rtvoice.dsp.compiler import kernel, layout
from rtvoice.dsp.restore.spectrum import band_power

FRAME_HOPS = 4
EDGES = np.array([2, 5, 8, 11, 15, 20, 26, 33, 41, 50, 60, 72, 85, 100, 120])  # bins, up to 5 kHz
BANDS = len(EDGES) - 1
TAIL_KEPT = 10 ** (-2 / 10)  # from frame to frame, in a room that rings for 0.35 s
DEPTH = 20.0  # a dip has this many times less power than that tail

DIPS = layout(tails=("f8", BANDS), found="f8", chances="f8")


@kernel
def follow_dips(state: Record, powers: Array, noise: Array, is_voice: bool) -> None:
    """Count, for one frame, the bands that dip, and those that are far enough above the noise to show a dip."""
    for band in range(BANDS):
        power = band_power(powers, EDGES[band], EDGES[band + 1])
        tail = state.tails[band] = max(TAIL_KEPT * state.tails[band], power * is_voice, 1e-30)
        if tail > DEPTH * band_power(noise, EDGES[band], EDGES[band + 1]):
            state.chances += 1
            state.found += tail > DEPTH * power
