"""Make the voice carry: lift the band that holds the words, and the weak syllables, at the same power.

A hoarse voice spends its power on its lowest harmonics, where a noisy room is loudest and few words are told apart.
"""

import numpy as np

from rtvoice.dsp import Array, Record
from rtvoice.dsp.compiler import kernel, layout
from rtvoice.dsp.curves import ramp
from rtvoice.dsp.restore.spectrum import BINS, HERTZ, Bins, band_power, bin_of

LIFT_DB = 19.5  # at full projection, for a dull voice
# The power from 1 to 4 kHz over that below, at which a voice needs all of the lift and none of it.
BRIGHTNESS_DB = (-18.0, 10.0)
USUAL_NEED = 0.8
NEED_HOPS = 200.0

EVENNESS = 0.7  # at full projection, the share of a weak syllable's shortfall in dB that is made up
WEAKEST = 0.01  # of the speaking level; below this a sound is lifted less and less
FAINTEST = 0.001  # and from here not at all
EVEN_HOPS = 6.0
HISS_GAIN = 1.6  # the most that an "s" is raised

CLICK_HOPS = 20  # a sound must last this long to set the speaking level
RISING_HOPS = 10.0
SINKING_HOPS = 700.0
MEMORY_HOPS = 500.0

LOW, MIDDLE, HIGH = bin_of(80), bin_of(1000), bin_of(4000)
# Part of the lift goes on to the top: taking it all back there sounds muffled.
_CURVE = np.interp(HERTZ, (80, 400, 1900, 4000, 7000), (-0.3, 0, 1, 1, 0.6)).astype(np.float32)
# The band below it carries words too, but lowers the opinion scores, so it joins in only as projection grows.
_LATE_CURVE = np.interp(HERTZ, (400, 1100, 1900), (0, 0.33, 0)).astype(np.float32)
_POWER = 32  # (1 + x / 32) ** 32 stands in for exp(x), which would not vectorise

PROJECTION = layout(
    gains=Bins,
    recent=("f8", CLICK_HOPS),
    hops="i8",
    level="f8",
    # Sums over the recent speech.
    low="f8",
    high="f8",
    before="f8",
    after="f8",
    uneven="f8",
    evened="f8",  # as full projection would
    usual=Bins,
    amount="f8",
    need="f8",
    even="f8",
    scale="f8",  # what brings the power back to the input's
)


def start_projection(state: Array) -> None:
    state["need"], state["even"], state["scale"] = USUAL_NEED, 1.0, 1.0
    state["usual"] = 1e-20


@kernel
def _lift(state: Record, power: Array, amount: float) -> float:
    """Set the gains to the curve, and return the power that they give."""
    step, lifted = np.float32(amount * state.need * LIFT_DB * np.log(10) / 20 / _POWER), np.float32(0)
    for k in range(BINS):
        state.gains[k] = (np.float32(1) + step * (_CURVE[k] + np.float32(amount**2) * _LATE_CURVE[k])) ** _POWER
    for k in range(LOW, BINS):
        lifted += power[k] * state.gains[k] ** 2
    return float(lifted)


@kernel
def _change_amount(state: Record, amount: float) -> None:
    """Restate the past as the new amount would have made it, or the loudness would jump and take seconds to settle."""
    ratio = _lift(state, state.usual, amount) / _lift(state, state.usual, state.amount)
    state.after *= ((state.evened + 1e-20) / (state.uneven + 1e-20)) ** (amount - state.amount)
    state.amount = amount
    state.level *= ratio
    state.before /= ratio
    for i in range(CLICK_HOPS):
        state.recent[i] *= ratio
    for k in range(BINS):
        state.usual[k] /= np.float32(ratio)


@kernel
def _follow_level(state: Record, power: float, speaking: float) -> float:
    """Track the strong syllables, and return the share of the new level that the old one was, up to 1."""
    state.hops += 1
    state.recent[state.hops % CLICK_HOPS] = lasting = power
    for past in state.recent:
        lasting = min(lasting, past)
    old = state.level + 1e-40
    state.level += (lasting - state.level) * (1 / RISING_HOPS if lasting > old else speaking / SINKING_HOPS)
    return min(old / (state.level + 1e-40), 1.0)


@kernel
def project(
    state: Record,
    power: Array,
    amount: float,
    speaking: float,
    word: float,
    fresh: float,
    breath: Record,
    is_outburst: bool,
) -> None:
    """Set `state.gains` for a frame that is speech, in a word, and no tail, each with that likelihood."""
    if amount != state.amount:
        _change_amount(state, amount)
    low, high, hissing = band_power(power, LOW, MIDDLE), band_power(power, MIDDLE, HIGH), breath.hissing
    whole = low + high + band_power(power, HIGH, BINS)
    lifted = _lift(state, power, amount)
    still_counts = _follow_level(state, 0.0 if is_outburst else lifted, speaking)

    share = lifted / max(lifted, state.level)
    syllable = word * fresh * speaking * ramp(share, FAINTEST, WEAKEST)
    even = 1 + syllable * (max(share, WEAKEST) ** (-EVENNESS * amount / 2) - 1)
    even += hissing * (min(even, HISS_GAIN * np.sqrt(whole / lifted) / state.scale) - even)
    state.even += (even - state.even) / EVEN_HOPS

    # No frame counts for more than a strong syllable's, so a bang is soon forgotten. Pauses count for nothing.
    weight = speaking * share / lifted
    kept = still_counts * (1 - speaking * min(2 * share, 1.0) / MEMORY_HOPS)
    state.low = kept * state.low + weight * low * (1 - hissing) + 1e-15
    state.high = kept * state.high + weight * high * (1 - hissing) + 1e-15
    state.before = kept * state.before + weight * whole
    state.after = kept * state.after + weight * lifted * state.even**2
    state.uneven = kept * state.uneven + weight * lifted
    state.evened = kept * state.evened + weight * lifted * (1 + syllable * (max(share, WEAKEST) ** -EVENNESS - 1))
    for k in range(BINS):
        state.usual[k] = kept * state.usual[k] + weight * power[k] + 1e-20
    need = ramp(10 * np.log10(state.high / state.low), BRIGHTNESS_DB[1], BRIGHTNESS_DB[0])
    state.need += syllable * (need - state.need) / NEED_HOPS
    state.scale = np.sqrt(state.before / state.after)
    gain = state.scale * state.even
    # Between words no sound gains power, except an "s" that may begin one.
    gain += (1 - max(word, breath.sibilant)) * (min(gain, np.sqrt(whole / lifted)) - gain)
    for k in range(BINS):
        state.gains[k] *= np.float32(gain)
