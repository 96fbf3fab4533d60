"""How loud this talker gets, so that a sound which outgrows them can be held, and tested by a dip in the output.

A howl dies in the dip, and a voice goes on. This needs no knowledge of the room. Levels are in dB, at the microphone.
"""

import numpy as np

from rtvoice.dsp import Record
from rtvoice.dsp.compiler import kernel, layout
from rtvoice.dsp.feedback.spectra import BLOCK_S

NONE_DB = -200.0
FIRST_USUAL_DB, ACQUAINTED_S = -20.0, 2.0
SPEECH_DB = 15.0  # above the floor, and no further than this below the usual peak
FLOOR_RISE, USUAL_FALL = 3.0, 0.5  # in each second
USUAL_STEP = 4.0  # the most that one sound can add to the usual peak
SUDDEN_DB, SUDDEN_BLOCKS = 18.0, 5  # no loop grows this much in three blocks, so that sound came from outside
PATIENCE_S = 0.25  # at 2 dB over the limit; it runs out faster above that
DIP_S, DYING_DB = 0.12, 7.0
SUSPICION_S = 3.0
EVEN_DB, EVEN_MEMORY_S, HELD_S = 8.0, 0.3, 0.6

TALKER_LEVEL = layout(
    power="f8",
    level="f8",
    earlier=("f8", 3),
    rise="f8",  # since the earliest of those
    floor="f8",
    usual="f8",
    loudest="f8",
    spoken_s="f8",
    peak="f8",  # of the present sound
    outside="f8",  # of a sound that is known not to be feedback, while it lasts
    sudden_blocks="i8",
    excess_s="f8",
    dip_s="f8",
    suspicion_s="f8",
    mean="f8",
    even_s="f8",  # for how long the level has stayed near its mean, which syllables and howls do not
)


@kernel
def begin_talker_level(state: Record, gain_db: float) -> None:
    state.usual = FIRST_USUAL_DB - max(gain_db, 0.0)
    state.loudest = state.peak = state.outside = NONE_DB
    state.floor = state.spoken_s = state.excess_s = state.dip_s = state.suspicion_s = state.even_s = 0.0


@kernel
def limit_of(state: Record) -> float:
    return max(state.usual, state.outside + 2)


@kernel
def follow_level(state: Record, power: float) -> None:
    state.power = (state.power + power) / 2 + 1e-13
    state.level = level = 10 * np.log10(state.power)
    state.floor = min(state.floor + FLOOR_RISE * BLOCK_S, level)
    state.suspicion_s -= BLOCK_S
    is_even = abs(level - state.mean) < EVEN_DB
    state.mean += (level - state.mean) * (BLOCK_S / EVEN_MEMORY_S if is_even else 1.0)
    state.even_s = state.even_s + BLOCK_S if is_even else 0.0
    state.rise = level - state.earlier[2]
    is_sudden = state.rise > SUDDEN_DB and state.suspicion_s < SUSPICION_S - 1
    state.sudden_blocks = SUDDEN_BLOCKS if is_sudden else state.sudden_blocks - 1
    state.earlier[2], state.earlier[1], state.earlier[0] = state.earlier[1], state.earlier[0], level
    if state.sudden_blocks > 0:
        state.outside = max(state.outside, level)
    elif level < state.outside - 10:
        state.outside = NONE_DB


@kernel
def follow_usual(state: Record, is_trusted: bool, has_echo: bool) -> None:
    """A sound raises it only once it has ended by itself."""
    level = state.level
    state.peak = max(state.peak, level) if is_trusted else NONE_DB
    if level < max(state.usual - 6, state.peak - SPEECH_DB):
        state.usual, state.peak = min(max(state.usual, state.peak), state.usual + USUAL_STEP), NONE_DB
    if level < state.floor + SPEECH_DB:
        return
    if state.spoken_s < ACQUAINTED_S:
        state.spoken_s, state.loudest = state.spoken_s + BLOCK_S, max(state.loudest, level)
        if has_echo and state.even_s > HELD_S:  # a vowel teaches little of the room, but tells the level at once
            state.usual = min(state.usual, state.loudest)
        if state.spoken_s >= ACQUAINTED_S:
            state.usual = min(state.usual, state.loudest + 4)
    elif is_trusted and level > state.usual - SPEECH_DB / 2 and state.peak < state.usual - 1:
        state.usual -= USUAL_FALL * BLOCK_S


@kernel
def follow_excess(state: Record, lowered_db: float) -> bool:
    """Whether the sound has been too loud for too long."""
    excess = state.level - lowered_db - limit_of(state)
    state.excess_s = max(state.excess_s + BLOCK_S * (max(excess / 2, 0.4) if excess > 0 else -1.0), 0.0)
    state.excess_s = min(state.excess_s, 2 * PATIENCE_S)
    return state.excess_s > PATIENCE_S


@kernel
def begin_dip(state: Record, delay_s: float) -> None:
    state.dip_s, state.peak, state.excess_s = DIP_S + delay_s, state.level, 0.0


@kernel
def follow_dip(state: Record, lowered_db: float) -> int:
    """1 if the sound has died, and 2 if it was also far too loud or is not the first. Otherwise 0."""
    state.dip_s -= BLOCK_S
    state.peak = max(state.peak, state.level)
    if state.level > state.peak - DYING_DB:
        if state.dip_s <= 0:
            state.outside = state.peak
        return 0
    is_grave = state.suspicion_s > 0 or state.peak - lowered_db > limit_of(state) + 10
    state.dip_s, state.suspicion_s, state.peak, state.outside = 0.0, SUSPICION_S, NONE_DB, NONE_DB
    return 2 if is_grave else 1
