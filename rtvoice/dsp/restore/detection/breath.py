"""Whether a sound belongs to a word. A breath is faint, has no voice and no hiss, and lasts longer than an "h"."""

from rtvoice.dsp import Array, Record
from rtvoice.dsp.compiler import kernel, layout
from rtvoice.dsp.curves import ramp
from rtvoice.dsp.restore.spectrum import BINS, band_power, bin_of

HISS_SHARE = (0.2, 0.6)  # of a frame's power above 4 kHz: from a vowel to an "s"
SIBILANT_SHARE = (0.4, 0.6)  # the same from a bright breath to an "s"
HOLD_HOPS, CLOSING_HOPS = 30.0, 20.0  # a word outlasts an "h", and the silence before a "t"
LOW, HIGH = bin_of(80), bin_of(4000)

BREATH = layout(hissing="f8", sibilant="f8", held="f8", in_word="f8")


@kernel
def follow_breath(state: Record, power: Array, voiced: bool, near: float, speaking: float) -> None:
    """Set `hissing`, `sibilant` and `in_word`, from 0 to 1."""
    share = band_power(power, HIGH, BINS) / band_power(power, LOW, BINS)
    state.hissing = ramp(share, HISS_SHARE[0], HISS_SHARE[1])
    state.sibilant = ramp(share, SIBILANT_SHARE[0], SIBILANT_SHARE[1])
    spoken = max(near, speaking * (1.0 if voiced else state.sibilant))
    state.held = max(state.held - 1, spoken * (HOLD_HOPS + CLOSING_HOPS))
    state.in_word = ramp(state.held, 0.0, CLOSING_HOPS)
