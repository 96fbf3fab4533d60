"""How much of each bin is voice rather than noise.

It is judged over a patch of time and frequency, and falls slowly. A gain that follows single bins makes musical
noise, and one that closes fast chops the ends off words.
"""

import numpy as np

from rtvoice.dsp import Record
from rtvoice.dsp.compiler import kernel, layout
from rtvoice.dsp.curves import ramp
from rtvoice.dsp.restore.spectrum import BINS, Bins, band_power, bin_of, blur, blur_taps, power_around

REACH_HOPS = 9.0
PATCH = blur_taps(345)
MOST_EXCESS = 200.0  # so that one strong harmonic does not open all its neighbours
RELEASE_HOPS = 28.0
# Weak words hide in loud noise, and none in faint. Each pair is for loud noise, and for faint.
SIGNAL_TO_NOISE_DB = (12.0, 28.0)
HALF_PRESENT = (3.6, 6.0)  # times the noise's power, on top of it
HALF_SPEAKING = 4.0  # the mean excess from LOW to HIGH at which a frame is as likely speech as not
LOW, HIGH = bin_of(170), bin_of(5700)

SPEECH_PRESENCE = layout(excess=Bins, share=Bins, speaking="f8", faintness="f8")


@kernel
def follow_speech_presence(state: Record, spectrum: Record, noise_floor: Record, voice_level: float) -> None:
    """Set `share` for each bin and `speaking` for the whole frame, from 0 to 1. Both are 1 until the noise is known."""
    power_around(spectrum, REACH_HOPS, state.excess)
    for k in range(BINS):
        state.excess[k] = min(state.excess[k] / noise_floor.noise[k], np.float32(MOST_EXCESS))
    blur(spectrum, state.excess, PATCH, state.excess)
    over_db = 10 * np.log10(voice_level / band_power(noise_floor.noise, LOW, HIGH) + 1e-9)
    state.faintness = faintness = ramp(over_db, SIGNAL_TO_NOISE_DB[0], SIGNAL_TO_NOISE_DB[1])
    half = np.float32(HALF_PRESENT[0] + faintness * (HALF_PRESENT[1] - HALF_PRESENT[0]))
    kept, least = np.float32(1 - 1 / RELEASE_HOPS), np.float32(max(1 - noise_floor.sure, 1e-6))
    for k in range(BINS):
        above = max(state.excess[k] - np.float32(1), np.float32(0)) ** 2
        state.share[k] = max(above / (above + half * half), kept * state.share[k], least)
    odds = (band_power(state.excess, LOW, HIGH) / (HIGH - LOW) / HALF_SPEAKING) ** 4
    state.speaking = max(odds / (1 + odds), kept * state.speaking, least)
