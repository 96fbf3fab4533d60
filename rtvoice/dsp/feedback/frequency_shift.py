"""Raising every frequency a little, so that the loudspeaker's sound can be told from the voice that caused it.

Without it, the filter learns to predict a held note from its own past, and cancels it.
"""

import numpy as np

from rtvoice.dsp import RATE, Array, Record
from rtvoice.dsp.compiler import kernel, layout

SHIFT_HZ = 8.5  # clear of a singer's vibrato, whose sidebands would undo it
RELEASE = 0.9995
# Two chains of all-pass sections, a quarter turn apart from 90 Hz up. The unwanted sideband is 45 dB down.
_POLES = np.array([[0.13587, 0.67395, 0.92662], [0.42071, 0.83596, 0.97923]])
# Butterworth, at 9 kHz. Above that, resamplers fold the sound back in a way that no filter can learn.
_LOW_PASS = 0.66320989, 1.20957928, 0.44326028
_TURN = complex(np.exp(2j * np.pi * SHIFT_HZ / RATE))

SHIFTER = layout(past=("f8", (2, 2, 4)), smoothing=("f8", 2), odd="i8", late="f8", rotor="c16", peak="f8")


@kernel
def _all_pass(past: Array, odd: int, chain: int, sample: float) -> float:
    for i in range(3):
        result = _POLES[chain, i] * (sample + past[odd, chain, i + 1]) - past[odd, chain, i]
        past[odd, chain, i], sample = sample, result
    past[odd, chain, 3] = sample
    return sample


@kernel
def _low_pass(past: Array, sample: float) -> float:
    result = _LOW_PASS[0] * sample + past[0]
    past[0] = 2 * _LOW_PASS[0] * sample - _LOW_PASS[1] * result + past[1]
    past[1] = _LOW_PASS[0] * sample - _LOW_PASS[2] * result
    return result


@kernel
def shift(state: Record, sample: float) -> float:
    """Turning the phases raises some peaks, so the result is limited again."""
    state.odd ^= 1
    state.rotor *= _TURN
    cosine, sine = _all_pass(state.past, state.odd, 0, sample + 1e-20), state.late
    state.late = _all_pass(state.past, state.odd, 1, sample + 1e-20)
    state.peak = max(cosine * cosine + sine * sine, RELEASE * state.peak, 1.0)
    shifted = cosine * state.rotor.real - sine * state.rotor.imag
    return _low_pass(state.smoothing, shifted / np.sqrt(state.peak) if state.peak > 1 else shifted)
