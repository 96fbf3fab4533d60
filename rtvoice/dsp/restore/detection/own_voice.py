"""How loud the user speaks. A voice at quite another level is theirs only if it is like theirs, and as near."""

import numpy as np

from rtvoice.dsp import Array, Record
from rtvoice.dsp.compiler import kernel, layout
from rtvoice.dsp.restore.detection.dips import BANDS, DIPS, EDGES
from rtvoice.dsp.restore.spectrum import BINS, band_power, bin_of

# Times are in frames of voice, 86 to the second.
LEAST_FRAMES, ACQUAINTED_FRAMES = 50.0, 200.0
# A voice between the talker's turns is remembered for longer, so that chance cannot make it the user's.
RECENT_FRAMES, OTHER_FRAMES, OWN_FRAMES = 110.0, 1000.0, 1500.0
LEVEL_FRAMES, LOUDER_FRAMES = 60.0, 25.0
SOFT_START_FRAMES = 15.0  # a sentence can begin this long before its turn does
WHISPER_WEIGHT = 0.3
STRANGER_WEIGHT = 0.1  # so the user is still known after a visitor, and one who stays becomes the user
LOW = bin_of(80)
# How far one voice strays from itself: from band to band, in the logarithm of its period, and in periodicity.
STRAY_DB, STRAY_PERIOD, STRAY_STRENGTH = 2.45, 0.13, 0.08
SAME_VOICE, SAME_NEAR_VOICE = 1.8, 2.6  # the squares of those three, summed
NEARLY = 4.0  # a ratio of powers
# Leaning back fills the dips of the user's own voice too, but seldom costs more power than this.
LEANING, LEAST_DIPS = 16.0, 0.3
IN_TURN, BETWEEN_TURNS, IN_OUTBURST = range(3)

_VOICE = layout(traits=("f8", BANDS + 2), weight="f8", power="f8", frames="f8", dips="f8", chances="f8")
OWN_VOICE = layout(
    traits=("f8", BANDS + 2),
    dips=DIPS,  # since the last frame of voice
    recent=_VOICE,  # in the talker's turns
    other=_VOICE,  # since the last of them
    own=_VOICE,
    place="i8",  # of the last frame
    power="f8",  # of the user's voice, or 0 until it is known
    fallen_from="f8",
)


@kernel
def _fade(voice: Record, kept: float) -> None:
    for i in range(BANDS + 2):
        voice.traits[i] *= kept
    voice.weight, voice.power, voice.frames = kept * voice.weight, kept * voice.power, kept * voice.frames
    voice.dips, voice.chances = kept * voice.dips, kept * voice.chances


@kernel
def _add(voice: Record, state: Record, power: float, share: float, memory: float) -> None:
    _fade(voice, 1 - share / memory)
    weight = share * power**0.35
    for i in range(BANDS + 2):
        voice.traits[i] += weight * state.traits[i]
    voice.weight, voice.power, voice.frames = voice.weight + weight, voice.power + share * power, voice.frames + share
    voice.dips, voice.chances = voice.dips + state.dips.found, voice.chances + state.dips.chances


@kernel
def _is_same(voice: Record, other: Record, most_distance: float) -> bool:
    distance = last = 0.0
    for band in range(BANDS):
        apart = voice.traits[band] / voice.weight - other.traits[band] / other.weight
        distance, last = distance + (band > 0) * ((apart - last) / STRAY_DB) ** 2 / (BANDS - 1), apart
    for i, stray in ((BANDS, STRAY_PERIOD), (BANDS + 1, STRAY_STRENGTH)):
        distance += ((voice.traits[i] / voice.weight - other.traits[i] / other.weight) / stray) ** 2
    return min(voice.frames, other.frames) > LEAST_FRAMES and distance < most_distance


@kernel
def _is_as_near(voice: Record, other: Record) -> bool:
    return bool(voice.dips * other.chances > LEAST_DIPS * other.dips * voice.chances or other.dips == 0)


@kernel
def forget_own_voice(state: Record) -> None:
    _fade(state.recent, 0.0)
    _fade(state.other, 0.0)
    _fade(state.own, 0.0)
    state.power = state.fallen_from = 0.0


@kernel
def _jump(state: Record, power: float) -> bool:
    """Only a voice that has fallen can jump back, or a laugh would pass for the user's new level."""
    if NEARLY * power < state.power or state.power < power / NEARLY < state.fallen_from:
        state.fallen_from = max(state.fallen_from, state.power)
        state.power, state.own.power = power, power * state.own.frames
        return True
    return False


@kernel
def _follow_level(state: Record, power: float, share: float) -> None:
    heard = state.own.frames
    if heard < LEAST_FRAMES:
        state.power = power if heard > LEAST_FRAMES / 2 else 0.0
    else:
        frames = LOUDER_FRAMES if power > NEARLY / 2 * state.power else LEVEL_FRAMES
        rate = share * min(state.recent.frames / LEAST_FRAMES, 1.0) / min(heard, frames)
        state.power = power**rate * (state.power or power) ** (1 - rate)


@kernel
def follow_own_voice(state: Record, powers: Array, share: float, period: float, strength: float, place: int) -> bool:
    """Take in a frame, of which `share` is voice. Returns whether the user's power has just jumped."""
    recent, own, whole = state.recent if place == IN_TURN else state.other, state.own, band_power(powers, LOW, BINS)
    for band in range(BANDS):
        state.traits[band] = 10 * np.log10(band_power(powers, EDGES[band], EDGES[band + 1]) / whole + 1e-5)
    state.traits[BANDS], state.traits[BANDS + 1] = period, strength
    if place != state.place:
        _fade(state.other, 0.0)
        state.place, state.dips.found, state.dips.chances = place, 0.0, 0.0
    _add(recent, state, whole, share, RECENT_FRAMES if place == IN_TURN else OTHER_FRAMES)
    if state.other.frames > SOFT_START_FRAMES:  # or a bystander's turn would look like the user's voice fading
        _fade(state.recent, 0.0)
    power, usual = recent.power / recent.frames, own.power / max(own.frames, 1.0)
    is_as_loud = usual / NEARLY < power < usual * NEARLY
    is_as_near = _is_as_near(recent, own)
    may_match = is_as_near or LEANING * power > usual
    is_match = may_match and _is_same(recent, own, SAME_NEAR_VOICE if is_as_near else SAME_VOICE)
    is_own = is_match or (is_as_loud and (place == IN_TURN or recent.frames > LEAST_FRAMES))
    if place != IN_TURN:
        return is_own and _jump(state, power)
    if is_own or own.frames < ACQUAINTED_FRAMES:
        _add(own, state, whole, share, OWN_FRAMES)
        _follow_level(state, power, share)
    elif power * (NEARLY if is_as_near else 1.0) > state.power:
        _add(own, state, min(whole, NEARLY * usual), STRANGER_WEIGHT * share, OWN_FRAMES)
        _follow_level(state, power, share)
    return False
