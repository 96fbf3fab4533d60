"""How much of each bin comes straight from the mouth, rather than from the reverberant tail or from noise.

Only that share is averaged, sharpened, or lifted as a weak syllable. The rest is left as it is: turning a tail down by
an estimated gain costs more words than the tail does.
"""

import numpy as np

from rtvoice.dsp import Array, Record
from rtvoice.dsp.compiler import kernel, layout
from rtvoice.dsp.curves import ramp
from rtvoice.dsp.restore.spectrum import BINS, KEPT, Bins, band_power, bin_of, blur, blur_taps

GAP_HOPS = 8  # reflections that come sooner are part of the voice
TAIL_HOPS = 22.0
FALLING = (0.15, 0.8)  # a bin's power over that of its past: from all tail to all voice
CLEAR_OF_NOISE = 16.0  # a bin is half believed at this many times the noise of a pause; the floor under words is voice
PATCH = blur_taps(250)
LOW, HIGH = bin_of(150), bin_of(4000)
WHOLE = 0.2  # the say that the whole frame has in each bin

DIRECT = layout(past=Bins, near=Bins, now=Bins, share=Bins, fresh="f8")


@kernel
def follow_direct(state: Record, spectrum: Record, power: Array, noise_floor: Record, reverberance: float) -> None:
    """Set the `share` of each bin of `power`, and how far the whole frame is `fresh` and no tail, from 0 to 1."""
    slot, one, zero = (spectrum.hops - GAP_HOPS - 2) % KEPT, np.float32(1), np.float32(0)
    for k in range(BINS):
        state.past[k] += (spectrum.powers[slot, k] - state.past[k]) * np.float32(1 / TAIL_HOPS)
    blur(spectrum, state.past, PATCH, state.near)
    blur(spectrum, power, PATCH, state.now)
    least, scale = np.float32(FALLING[0]), np.float32(1 / (FALLING[1] - FALLING[0]))
    whole = ramp(band_power(state.now, LOW, HIGH) / band_power(state.near, LOW, HIGH), FALLING[0], FALLING[1])
    state.fresh = 1 - reverberance * (1 - whole)
    for k in range(BINS):
        fresh = min(max((state.now[k] / state.near[k] - least) * scale, zero), one)
        fresh += np.float32(WHOLE) * (np.float32(whole) - fresh)
        clear = state.now[k] / (state.now[k] + np.float32(CLEAR_OF_NOISE) * noise_floor.remembered[k])
        state.share[k] = clear * (one - np.float32(reverberance) * (one - fresh))
