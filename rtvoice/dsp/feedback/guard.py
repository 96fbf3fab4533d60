"""How far the loudspeaker is turned down. Energies are means over the voice's band; a room's peaks are 10 dB higher."""

import numpy as np

from rtvoice.dsp import Array, Record
from rtvoice.dsp.compiler import kernel, layout
from rtvoice.dsp.feedback.spectra import BLOCK_S, HIGHEST, LOWEST, Bins, Single

STARTING = 0  # from the quiet start, and at full level if nothing has happened
HOLDING = 1  # just turned down
RETURNING = 2  # from then on, more slowly

START_DB, MOST_DB, DIP_DB = 20.0, 50.0, 30.0
MOST_LOOP_DB = 8.0  # beyond this, the least movement in the room sets it off
# In dB for each second of speech.
OPENING, LEARNING, CAUTIOUS = 18.0, 14.0, 6.0
NEARLY_OPEN, NEARLY_OPEN_DB = 10.0, 10.0  # most loops begin to ring in the last decibels, and take a while to show
# The gain rises only while the echo that is expected to be missed is below these, against the voice.
FIRST_RISK, LATER_RISK, MOST_RISK = 1.25, 0.5, 10.0
HOLD_S, WARY_S, GLIDE_BLOCKS = 0.3, 0.25, 6

GUARD = layout(
    gain_db="f8",  # the user's
    asked_db=("f8", GLIDE_BLOCKS),
    lowered_db="f8",
    stage="i8",
    is_turned_down="b1",
    hold_s="f8",
    wary_s="f8",  # what is heard until this has run out may be the last of a howl
    headroom_db="f8",
    risk="f8",
    voice=Bins,
    missed=Bins,
)


@kernel
def begin_guard(state: Record, gain_db: float) -> None:
    state.gain_db, state.lowered_db = gain_db, START_DB
    for age in range(GLIDE_BLOCKS):
        state.asked_db[age] = gain_db
    state.stage, state.wary_s, state.is_turned_down = STARTING, 0.0, False


@kernel
def power_gain(state: Record) -> float:
    return 10 ** ((state.gain_db - state.lowered_db) / 10)


@kernel
def begin_risk(state: Record, risk: float) -> None:
    state.risk = risk
    for k in range(LOWEST, HIGHEST):
        state.voice[k] = state.missed[k] = 0.0


@kernel
def follow_risk(state: Record, voice: Array, expected: Array) -> None:
    gain, missed, whole = power_gain(state), Single(0), Single(0)
    for k in range(LOWEST, HIGHEST):
        state.voice[k] += Single(0.05) * (voice[k] - state.voice[k])
        state.missed[k] += Single(0.05) * (expected[k] * Single(0.5 / gain) - state.missed[k])
        size = np.sqrt(state.voice[k])
        missed += min(state.missed[k], Single(MOST_RISK / gain) * state.voice[k]) / size
        whole += size
    state.risk = gain * missed / whole


@kernel
def _lower_to(state: Record, lowered_db: float) -> None:
    if lowered_db > state.lowered_db + 1:
        state.stage, state.is_turned_down = HOLDING if state.stage == HOLDING else RETURNING, True
    state.lowered_db = min(max(state.lowered_db, lowered_db), MOST_DB)


@kernel
def lower_by(state: Record, step_db: float) -> None:
    _lower_to(state, state.lowered_db + step_db)


@kernel
def be_wary(state: Record, delay_s: float) -> None:
    state.wary_s = WARY_S + delay_s


@kernel
def turn_down(state: Record, variance: float, risk: float, delay_s: float) -> None:
    """Until an echo path that is wrong by `variance` would leave no more echo than `risk`."""
    _lower_to(state, state.gain_db + 10 * np.log10(variance / risk))
    state.stage, state.hold_s = HOLDING, HOLD_S
    be_wary(state, delay_s)


@kernel
def take_gain(state: Record, gain_db: float, has_loop: bool) -> float:
    """In a loop, more gain has to be earned like any other. Returns by how much that turns the output down."""
    before = state.lowered_db
    if has_loop:
        state.lowered_db = min(max(before + gain_db - state.gain_db, 0.0), MOST_DB)
    state.gain_db = state.asked_db[0] = gain_db
    return state.lowered_db - before


@kernel
def follow_gain(state: Record, gain_db: float, has_loop: bool) -> None:
    """Less gain counts only once the limiter has glided down to it."""
    most = gain_db
    for age in range(GLIDE_BLOCKS - 1, 0, -1):
        state.asked_db[age] = state.asked_db[age - 1]
        most = max(most, state.asked_db[age])
    take_gain(state, most, has_loop)
    state.asked_db[0] = gain_db


@kernel
def come_back(state: Record, has_loop: bool, is_suspect: bool) -> None:
    is_safe = not has_loop or state.risk < (FIRST_RISK if state.stage == STARTING else LATER_RISK)
    if is_safe and state.stage != HOLDING:
        opening = OPENING if state.lowered_db > NEARLY_OPEN_DB else NEARLY_OPEN
        speed = CAUTIOUS if state.stage == RETURNING or is_suspect else LEARNING if has_loop else opening
        state.lowered_db = max(state.lowered_db - speed * BLOCK_S, 0.0)


@kernel
def steer(state: Record, energy: float, has_loop: bool, is_dipping: bool) -> float:
    """The factor for the output at the end of the next block."""
    state.hold_s, state.wary_s = state.hold_s - BLOCK_S, state.wary_s - BLOCK_S
    if state.stage == HOLDING and state.hold_s <= 0:
        state.stage = RETURNING
    if has_loop:
        state.headroom_db = MOST_LOOP_DB - 10 * np.log10(energy + 1e-12) - state.gain_db
        _lower_to(state, -state.headroom_db)
        state.is_turned_down |= state.lowered_db < 0.5 - state.headroom_db
    state.is_turned_down &= state.lowered_db > 1
    return 10 ** (-(state.lowered_db + DIP_DB * is_dipping) / 20)
