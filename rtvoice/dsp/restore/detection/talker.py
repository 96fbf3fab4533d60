"""Whether a sound is the talker's own: it lasts and comes near the talker's level, or follows one that did."""

from rtvoice.dsp import Record
from rtvoice.dsp.compiler import kernel, layout
from rtvoice.dsp.curves import approach, ramp
from rtvoice.dsp.restore.spectrum import BINS, KEPT, band_power, bin_of

CLICK_HOPS = 16  # a sound must last this long to count
NEAR = (0.07, 0.18)  # of the talker's level: from someone else's sound to the talker's
WARINESS = 2.0  # it takes this much more to interrupt someone else
HOLD_HOPS, CLOSING_HOPS = 130.0, 40.0  # a turn outlasts the weak syllables and the stops in a sentence
RISING_HOPS, SINKING_HOPS = 300.0, 700.0
MOST_RISE = 4.0
# A cough, a laugh or a door is far above a talker who is known. It is a new talker only if it goes on.
OVER_LEVEL, OVER_PEAK = 12.0, 4.5
# One that swells takes the peak up with it. So it is also compared with the level and the peak just before it.
OVER_EARLIER_LEVEL, OVER_EARLIER_PEAK = 35.0, 5.0
KNOWN_HOPS, OUTBURST_HOLD_HOPS = 200.0, 80
KNOWN_WHISPER_HOPS = (100.0, 900.0)  # this little voice will do, after this much of any sound since the first of it
LONGEST_OUTBURST_HOPS = (1400.0, 10_000.0)  # between these, longer for a talker who is better known
USUAL_LEVEL, USUAL_PEAK = 0.55, 2.5  # against the power of their voiced sounds
PEAK_HOPS = (25.0, 5000.0)  # to follow the strongest syllables up, and down
LEAST_LEVEL = 0.03  # of any lasting sound
FADING_HOPS = 8000.0  # between turns, so that a talker who has moved away is taken up again
COMPANY_HOPS = (25.0, 50.0)  # of faint voice between turns: from a sentence's weak start to someone else talking
OTHERS_HOPS = (5.0, 60.0)  # to follow their voice up, and down: a first consonant has none, so it is spared
LOW = bin_of(80)

TALKER = layout(
    recent=("f8", CLICK_HOPS),
    lasting="f8",
    level="f8",
    near="f8",
    held="f8",
    turn="f8",
    company="f8",
    others="f8",
    peak="f8",
    earlier_limits=("f8", CLICK_HOPS),
    heard_hops="f8",
    outburst_hold="i8",
    outburst_hops="f8",
    is_outburst="b1",  # nothing is to be learnt from this sound
)


@kernel
def _follow_outburst(state: Record, slot: int, spoken_hops: float) -> None:
    if not state.is_outburst:
        state.earlier_limits[slot] = max(OVER_EARLIER_LEVEL * state.level, OVER_EARLIER_PEAK * state.peak)
    least = min(max(OVER_LEVEL * state.level, OVER_PEAK * state.peak), state.earlier_limits.min())
    state.heard_hops += state.near * (spoken_hops > 0)
    is_known_whisper = spoken_hops > KNOWN_WHISPER_HOPS[0] and state.heard_hops > KNOWN_WHISPER_HOPS[1]
    is_far_above = (spoken_hops > KNOWN_HOPS or is_known_whisper) and state.lasting > least
    state.outburst_hold = OUTBURST_HOLD_HOPS if is_far_above else max(state.outburst_hold - 1, 0)
    state.outburst_hops = max(state.outburst_hops + (1.0 if state.outburst_hold else -state.near), 0.0)
    longest = min(max(3 * spoken_hops, LONGEST_OUTBURST_HOPS[0]), LONGEST_OUTBURST_HOPS[1])
    state.is_outburst = state.outburst_hold > 0 and state.outburst_hops < longest


@kernel
def _follow_level(state: Record, speaking: float) -> None:
    rate = 1 / PEAK_HOPS[0] if state.lasting > state.peak else speaking / PEAK_HOPS[1]
    state.peak += rate * (state.lasting - state.peak)
    state.level = max(state.level, LEAST_LEVEL * state.lasting)
    if state.lasting > state.level:
        state.level += (min(state.lasting, MOST_RISE * state.level) - state.level) / RISING_HOPS
    else:
        state.level += (state.lasting - state.level) * speaking * max(state.turn / SINKING_HOPS, 1 / FADING_HOPS)


@kernel
def rescale_talker(state: Record, voice_power: float) -> float:
    """Returns by what factor the level has changed."""
    change = USUAL_LEVEL * voice_power / state.level
    state.level, state.peak = USUAL_LEVEL * voice_power, USUAL_PEAK * voice_power
    state.company, state.outburst_hops, state.outburst_hold = 0.0, 0.0, 0
    for slot in range(CLICK_HOPS):
        state.earlier_limits[slot] *= change
    return change


@kernel
def forget_talker(state: Record) -> None:
    state.level = state.peak = state.lasting
    state.company = state.outburst_hops = state.heard_hops = 0.0
    state.outburst_hold = 0


@kernel
def follow_talker(
    state: Record, spectrum: Record, presence: Record, voiced: bool, spoken_hops: float, is_far_end: bool
) -> None:
    """Set, from 0 to 1, `near` for this sound, `turn` for the sentence, and `others` for voices between turns."""
    state.recent[spectrum.hops % CLICK_HOPS] = band_power(spectrum.powers[spectrum.hops % KEPT], LOW, BINS)
    state.lasting = lasting = state.recent.min()
    speaking = 0.0 if is_far_end else presence.speaking
    _follow_outburst(state, spectrum.hops % CLICK_HOPS, spoken_hops)
    state.is_outburst |= is_far_end
    if not state.is_outburst:
        _follow_level(state, speaking)
    company = ramp(state.company, COMPANY_HOPS[0], COMPANY_HOPS[1])
    state.near = speaking * ramp(lasting / (state.level * (1 + WARINESS * company) + 1e-80), NEAR[0], NEAR[1])
    state.held = max(state.held - 1, state.near * (HOLD_HOPS + CLOSING_HOPS))
    state.turn = ramp(state.held, 0.0, CLOSING_HOPS)
    state.company = min(max(state.company + voiced * speaking * (1 - state.turn) - state.near, 0.0), COMPANY_HOPS[1])
    others = company * voiced * (1 - state.turn)
    state.others = approach(state.others, others, 1 / (OTHERS_HOPS[0] if voiced or state.turn else OTHERS_HOPS[1]))
