"""Breath fills the valleys between the formants. Deepen them again."""

import numpy as np

from rtvoice.dsp import Array, Record
from rtvoice.dsp.compiler import kernel, layout
from rtvoice.dsp.restore.spectrum import BINS, Bins, blur, blur_taps

FORMANT = blur_taps(280)  # about a formant's width
SLOPE = blur_taps(2000, stride=5)  # several formants
DEPTH = 0.7
MOST = 2.5  # a peak is not raised further: one harmonic would take over, and waver

FORMANTS = layout(outline=Bins, slope=Bins, new_slope=Bins, gains=Bins)


@kernel
def sharpen_formants(state: Record, spectrum: Record, power: Array, amount: float, share: Array) -> None:
    """Set `state.gains`, by `share` of `amount` in each bin.

    Each broad region keeps its power, or all would go to the first formant and dull the voice.
    """
    blur(spectrum, power, FORMANT, state.outline)
    blur(spectrum, state.outline, SLOPE, state.slope)
    depth, one = np.float32(DEPTH * amount), np.float32(1)
    for k in range(BINS):
        contrast = min(state.outline[k] / state.slope[k], np.float32(MOST))
        state.gains[k] = one + depth * share[k] * (np.sqrt(np.sqrt(contrast)) - one)
        state.outline[k] *= state.gains[k] ** 2
    blur(spectrum, state.outline, SLOPE, state.new_slope)
    for k in range(BINS):
        state.gains[k] *= np.sqrt(state.slope[k] / state.new_slope[k])
