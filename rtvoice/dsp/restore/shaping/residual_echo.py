"""Turning down what the feedback canceller expects to have left of a loudspeaker's sound, which shows between words."""

import numpy as np

from rtvoice.dsp import Array
from rtvoice.dsp.compiler import kernel
from rtvoice.dsp.restore.spectrum import BINS, SILENT

LEAST_GAIN = np.float32(0.3)
MASKED = np.float32(0.25)  # the voice hides a smaller share than this, and is left at its level
WINDOW_ENERGY = 0.75 * BINS


@kernel
def suppress_residual_echo(density: Array, power: Array, strength: float, gains: Array) -> None:
    """Set `gains`, from the spectral density of that echo."""
    weight, one = np.float32(strength * WINDOW_ENERGY), np.float32(1)
    for k in range(BINS):
        share = min(weight * density[k] / (power[k] + SILENT), one)
        gains[k] = max(one - share * min(share / MASKED, one), LEAST_GAIN)
