"""Turning down what the feedback canceller expects to have left of a loudspeaker's sound, which shows between words."""

import numpy as np

from rtvoice.dsp import Array, Record
from rtvoice.dsp.compiler import kernel, layout
from rtvoice.dsp.restore.spectrum import BINS, SILENT, Bins

LEAST_GAIN = np.float32(0.3)
MASKED = np.float32(0.25)  # the voice hides a smaller share than this, and is left at its level
WINDOW_ENERGY = 0.75 * BINS

RESIDUAL_ECHO = layout(density=Bins, gains=Bins)


@kernel
def suppress_residual_echo(state: Record, power: Array, strength: float) -> None:
    weight, one = np.float32(strength * WINDOW_ENERGY), np.float32(1)
    for k in range(BINS):
        share = min(weight * state.density[k] / (power[k] + SILENT), one)
        state.gains[k] = max(one - share * min(share / MASKED, one), LEAST_GAIN)
