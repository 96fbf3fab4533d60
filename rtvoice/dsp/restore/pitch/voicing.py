"""Whether the vocal folds are sounding. Everything else (consonants, whispers, the background) must be left alone."""

import numpy as np

from rtvoice.dsp import RATE, Record, Samples
from rtvoice.dsp.compiler import kernel, layout
from rtvoice.dsp.curves import ramp
from rtvoice.dsp.restore.pitch.periodicity import LOW
from rtvoice.dsp.restore.pitch.tracker import SAME_NOTE

CHANCE = 0.36  # about the correlation that the tracker finds in noise when lucky
PAST_HOPS = 4
RUMBLE_HZ = 220.0  # the lower and narrower a noise, the better it repeats by chance
RUMBLE_PENALTY = 0.3
HISS = 0.5  # power of the slope over power of the signal, for a sound near 2.5 kHz
HISS_PENALTY = 0.4
SYLLABLE_HOPS = 70.0  # in sounds shorter than this a wrong guess costs a consonant
SYLLABLE_PENALTY = 0.08
USUAL_HOPS = 15.0
STEADY_POWER = (0.25, 12.0)  # of the usual; beyond it a new sound has begun

DISTRUST = 2.5  # evidence against a voice weighs this much more than evidence for one
FASTEST = 0.33  # a hop: no fade is shorter than 9 ms, so none clicks
CREDIT = 0.5  # evidence saved up, to carry a voice through a rough patch
DOUBT = 0.25  # evidence to gather before starting
BACKGROUND_DOUBT = 1.0  # more, after a pause, for a sound that does not stand out from the background
BACKGROUND_HOPS = 150.0
FORGET_HOPS = 100.0

VOICING = layout(evidence="f8", voicing="f8", background="f8", unheard="f8", usual="f8", steady_hops="f8")


@kernel
def _hissiness(sound: Samples) -> float:
    high = whole = 0.0
    for i in range(len(sound) - 1):
        high += (sound[i + 1] - sound[i]) ** 2
        whole += sound[i] ** 2
    return high / (whole + 1e-80)


@kernel
def _repetition(pitch: Record, at: int) -> float:
    """The correlation along the pitch path around `at`, for as long as it stays on one note."""
    reach, total = at + PAST_HOPS + 1, 0.0
    for age in range(reach):
        if abs(pitch.period[age] - pitch.period[at]) < 1.3 * SAME_NOTE:
            total += pitch.strength[age]
    return total / reach


@kernel
def _needed(state: Record, pitch: Record, sound: Samples) -> float:
    """The repetition that counts as evidence of a voice, for this kind of sound."""
    lag = 3
    centre_hz = np.arccos(min(max(pitch.periodicity.correlation[LOW, lag], -1.0), 1.0)) * RATE / (4 * np.pi * lag)
    return (
        CHANCE
        + SYLLABLE_PENALTY * ramp(state.steady_hops, SYLLABLE_HOPS, SYLLABLE_HOPS / 2)
        + RUMBLE_PENALTY * ramp(centre_hz, RUMBLE_HZ, RUMBLE_HZ / 2)
        + HISS_PENALTY * ramp(_hissiness(sound), HISS, 2 * HISS)
    )


@kernel
def follow_voicing(state: Record, pitch: Record, at: int, sound: Samples) -> float:
    """How sure it is, from 0 to 1, that `sound`, which lies at `at` on the pitch path, is voiced.

    Evidence adds up, so a clear voice is taken at once, a faint one after a while, and a chance match seldom.
    """
    power = pitch.periodicity.power[LOW] + 1e-80
    state.usual += (power - state.usual) / USUAL_HOPS
    state.steady_hops = state.steady_hops + 1 if STEADY_POWER[0] < power / state.usual < STEADY_POWER[1] else 0.0
    state.background += (1 - state.voicing) * (power - state.background) / BACKGROUND_HOPS
    state.unheard = (1 - state.voicing) * min(state.unheard + 1 / FORGET_HOPS, 1.0)
    doubt = DOUBT + BACKGROUND_DOUBT * state.unheard * ramp(power / state.background, 4.0, 2.0)

    margin = _repetition(pitch, at) - _needed(state, pitch, sound)
    step = min(margin, FASTEST) if margin > 0 else max(margin * DISTRUST, -FASTEST)
    state.evidence = min(max(state.evidence + step, -doubt), 1 + CREDIT)
    state.voicing = ramp(state.evidence, 0.0, 1.0)
    return state.voicing
