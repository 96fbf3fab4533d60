"""A limiter on what the loudspeaker plays, a little above the talker's own loudest speech.

It bounds a howl before anything has recognised one. Levels are in dB, at the microphone.
"""

import numpy as np

from rtvoice.dsp import RATE, Record
from rtvoice.dsp.compiler import kernel, layout
from rtvoice.dsp.feedback.guard import DIP_DB
from rtvoice.dsp.feedback.spectra import BLOCK_S
from rtvoice.dsp.feedback.talker_level import NONE_DB, SPEECH_DB

FAINT_TALKER_DB = -48.0  # assumed until a voice is heard
HEADROOM_DB = 3.5
SYLLABLE_S = 0.35
ONSET_DB = 8.0  # in three blocks; a loop that rings up from the room's hiss is slower
ENDED_DB, MOST_STEP_DB = 10.0, 6.0
FIRST_SOUNDS = 3  # these count while they last, since the first may be a long vowel
RISE, FALL = 1.5, 0.7  # in each second
PRESSING_DB, PRESSING_S, ASKED_S = 1.5, 0.5, 0.05  # a sound that is held back by this much, for this long, is tested
RELIEF = 3.0  # that time runs back this much faster: a shifted howl flutters, but has no gaps as syllables have
UNMOVED_DB = 3.0
# A syllable may pass the ceiling on credit, which is counted in seconds of sound at the ceiling.
MOST_CREDIT_S, SPENDING_S, ENVELOPE_S = 0.15, 0.02, 0.01

CEILING = layout(
    talker="f8",
    syllable_power="f8",
    peak="f8",  # of the sound since the last onset, or NONE_DB if the guard has acted since
    sounds="i8",
    power="f8",  # the ceiling itself, in the output
    asked="f8",
    pressed_s="f8",
    tested_db="f8",  # by how much the sound in the present dip was held back
    envelope="f8",
    credit_s="f8",
)


@kernel
def _place(state: Record, gain_db: float) -> None:
    state.power = 10 ** ((state.talker + HEADROOM_DB + gain_db) / 10)


@kernel
def begin_ceiling(state: Record, gain_db: float) -> None:
    state.talker, state.peak, state.credit_s = FAINT_TALKER_DB, NONE_DB, MOST_CREDIT_S
    state.sounds = 0
    state.syllable_power = state.envelope = state.asked = state.pressed_s = state.tested_db = 0.0
    _place(state, gain_db)


@kernel
def _follow_talker(state: Record, heard: Record, is_trusted: bool) -> None:
    """A howl goes on until the guard acts. So a sound that ends before that was the talker's, and counts at once."""
    state.syllable_power += (heard.power - state.syllable_power) * BLOCK_S / SYLLABLE_S
    level = 10 * np.log10(state.syllable_power)
    if not is_trusted:
        state.peak, state.syllable_power = NONE_DB, min(state.syllable_power, 10 ** (state.talker / 10))
    elif state.peak > NONE_DB or heard.rise > ONSET_DB:
        state.peak = max(state.peak, level)
    if state.sounds < FIRST_SOUNDS:
        state.talker = max(state.talker, min(state.peak, heard.usual))
    if heard.level < state.peak - ENDED_DB:
        state.sounds += state.peak > state.talker - SPEECH_DB
        state.talker, state.peak = min(max(state.talker, state.peak), state.talker + MOST_STEP_DB), NONE_DB
    if level > state.talker:
        state.talker += RISE * BLOCK_S * is_trusted
    elif heard.level > max(heard.floor + SPEECH_DB, state.talker - SPEECH_DB):
        state.talker -= FALL * BLOCK_S


@kernel
def follow_ceiling(state: Record, heard: Record, is_wary: bool, gain_db: float) -> None:
    is_dipping = heard.dip_s > 0
    _follow_talker(state, heard, not is_wary and not is_dipping)
    _place(state, gain_db - DIP_DB * is_dipping)
    state.asked += (state.envelope - state.asked) * BLOCK_S / ASKED_S
    step_s = BLOCK_S if held_back_db(state) > PRESSING_DB else -RELIEF * BLOCK_S
    state.pressed_s = 0.0 if is_dipping else max(state.pressed_s + step_s, 0.0)


@kernel
def held_back_db(state: Record) -> float:
    """For a howl, that is also by how much the loop's gain is too high."""
    return 10 * np.log10(state.asked / state.power + 1e-20)


@kernel
def accept_tested_sound(state: Record, heard: Record) -> None:
    """A howl that clips the microphone is slow to die, so any fall at all is a doubt."""
    if heard.level > heard.peak - UNMOVED_DB:
        state.talker += min(state.tested_db, MOST_STEP_DB)


@kernel
def hold_below(state: Record, sample: float) -> float:
    state.envelope += (sample * sample + 1e-20 - state.envelope) / (ENVELOPE_S * RATE)
    allowed = state.power * (1 + state.credit_s / SPENDING_S)
    if state.envelope > allowed:
        sample *= np.sqrt(allowed / state.envelope)
    state.credit_s = min(max(state.credit_s + (1 - sample * sample / state.power) / RATE, 0.0), MOST_CREDIT_S)
    return sample
