"""What is decided after each block: whether there is a loop, whether the room has changed, and how loud to play.

Until a loop is heard the filter only searches, and the sound is left alone. Taking a voice for a loop costs it no
level, so that step is taken readily; turning down needs evidence that only feedback gives.
"""

import numpy as np

from rtvoice.dsp import Record
from rtvoice.dsp.compiler import kernel, layout
from rtvoice.dsp.curves import ramp
from rtvoice.dsp.feedback import drift as tracking
from rtvoice.dsp.feedback import echo_path as response
from rtvoice.dsp.feedback import guard
from rtvoice.dsp.feedback import misalignment as persistence
from rtvoice.dsp.feedback import talker_level as loudness
from rtvoice.dsp.feedback.constraint import TAPS, trim
from rtvoice.dsp.feedback.echo_path import PARTS
from rtvoice.dsp.feedback.residual import RESIDUAL, examine, forget_harm
from rtvoice.dsp.feedback.spectra import BLOCK_S

REVIEW_BLOCKS, THOROUGH_BLOCKS = 4, 16
ROOM_PARTS, UNSETTLED_S = 24, 2.0
# Energies of the response or of its doubt, times the gain in force.
SEARCHED, FIRST_DOUBT, MILD_DOUBT, MOST_DOUBT, GRAVE_DOUBT = 0.3, 0.4, 0.8, 2.0, 2.5
SAFE_RISK, HELD_NOTE_RISK = 0.4, 1.25
HINTS, FITS_LATE, FITS, FITS_SURELY = 0.07, 0.1, 0.14, 0.33
FITS_FOR_LONG, FIT_S, NO_FIT, NO_FIT_S = 0.045, 0.6, 0.03, 1.5
FAR_TOO_LOUD_DB, FALSE_WITHIN_S = 9.0, 15.0
BEGINS_LATE, LATE_PART = 2.5, 8
PURE, STEADY, TONE_S, SWELLS = 0.95, 0.9, 0.2, 4.0
WHISTLE, HELD, LOUD, VOWEL_S = 0.85, 0.35, 0.7, 1.0
# Less evidence is asked of a sound that is louder than the speaker gets.
PERSISTS, PERSISTS_LOUDLY = 0.17, 0.09
CERTAIN, CERTAIN_LOUDLY, LEAST_CHANGE = 4.0, 2.5, 0.15
OVERDRIVEN_DB, STILL_LOUD_DB = 6.0, 10.0  # below the usual peak
HARMFUL, KEPT_IF_HARMFUL = 0.04, 0.2
AGAIN_FROM_S, AGAIN_TO_S = 0.03, 0.6
NOTHING, MUTED_DB = 1e-12, 200.0

LOOP = layout(
    response=response.RESPONSE,
    residual=RESIDUAL,
    taps=TAPS,
    persistence=persistence.PERSISTENCE,
    tracking=tracking.TRACKING,
    loudness=loudness.LOUDNESS,
    guard=guard.GUARD,
    slips=("f8", PARTS),  # what the output's queue has added to the delay, on its way to the microphone
    exists="b1",
    false_alarms="i8",
    blocks="i8",
    alarmed_at="i8",
    age="i8",  # in blocks
    silent_blocks="i8",
    fit="f8",
    lasting_fit="f8",
    tone_s="f8",
)


@kernel
def _begin_search(state: Record) -> None:
    state.exists, state.fit, state.lasting_fit, state.tone_s = False, 0.0, 0.0, 0.0
    response.begin_search(state.response, SEARCHED / guard.power_gain(state.guard))
    persistence.forget_moves(state.persistence)


@kernel
def begin_loop(state: Record, gain_db: float) -> float:
    """Forget the room. Returns the factor for the output."""
    guard.begin_guard(state.guard, gain_db)
    loudness.begin_loudness(state.loudness, gain_db)
    state.false_alarms = 0
    _begin_search(state)
    persistence.note_position(state.persistence, state.response)
    response.predict(state.response)
    return guard.steer(state.guard, state.loudness, 0.0, False)


@kernel
def _energy(state: Record) -> float:
    return response.total(state.response.energies, 0, PARTS) * state.response.scale**2


@kernel
def _alarm(state: Record, doubt: float, risk: float) -> None:
    level, since_s = state.loudness, (state.blocks - state.alarmed_at) * BLOCK_S
    is_still_loud = level.level - state.guard.lowered_db > level.usual - STILL_LOUD_DB
    if risk == SAFE_RISK and AGAIN_FROM_S < since_s < AGAIN_TO_S and is_still_loud:  # the last step was not enough
        doubt = max(doubt, GRAVE_DOUBT / guard.power_gain(state.guard))
    state.alarmed_at = state.blocks
    response.raise_doubt(state.response, state.taps.onset, doubt)
    guard.turn_down(state.guard, doubt, risk, state.taps.onset * BLOCK_S)


@kernel
def _track(state: Record) -> None:
    found, room, energy = state.tracking, state.response, _energy(state)
    tracking.track(found, state.residual, room.expected)
    room.slip += found.slip
    if state.silent_blocks > PARTS or response.total(room.doubts, 0, PARTS) > energy / 2:  # the echo is mostly chance
        return
    is_loud = state.loudness.level > loudness.limit_of(state.loudness)
    # An overdriven loudspeaker plays less than is taken away, and in a slow loop the difference repeats by itself.
    is_driven = state.taps.onset >= LATE_PART and state.loudness.level > state.loudness.usual - OVERDRIVEN_DB
    falls_short = is_driven and found.change < -LEAST_CHANGE
    if found.certainty > (CERTAIN_LOUDLY if is_loud or falls_short else CERTAIN) and abs(found.change) > LEAST_CHANGE:
        least = MILD_DOUBT / guard.power_gain(state.guard) if falls_short else 0.0
        found.scale, found.agreement = 1 + found.change / 2, found.agreement / 2
        _alarm(state, max(found.change**2 * energy * max(found.scale**2, 1.0), least), SAFE_RISK)
    room.scale *= found.scale


@kernel
def _drop_if_harmful(state: Record) -> None:
    """After a jump in the delay, subtracting adds sound. That shows in a pause too, before it has grown to a howl."""
    if state.residual.harm > HARMFUL and state.lasting_fit > FITS:  # a note that was taken for a loop never fitted
        _alarm(state, 2 * _energy(state), SAFE_RISK)
        state.response.scale *= KEPT_IF_HARMFUL
        forget_harm(state.residual)


@kernel
def _is_heard(state: Record, needed: float) -> bool:
    """Any of several signs, since a voice's own pitch and room mimic each of them a little."""
    caution = 1 + min(state.false_alarms, 3) / 2
    moves, fit, steady = state.persistence, state.fit / caution, state.residual.steady
    excess = state.loudness.level - loudness.limit_of(state.loudness)
    if moves.score > needed and (moves.score - moves.scores[0] > needed or excess > 0):
        return True
    if moves.place >= LATE_PART and moves.score > PERSISTS_LOUDLY and fit > HINTS and steady < HELD:
        return True
    if state.loudness.excess_s > loudness.PATIENCE_S and (fit > HINTS or steady > 2 * HELD or excess > FAR_TOO_LOUD_DB):
        return True
    if state.tone_s > TONE_S or (state.residual.swell > SWELLS and steady > 2 * HELD):
        return True
    if state.lasting_fit > caution * FITS_FOR_LONG and state.taps.contrast > BEGINS_LATE and steady < HELD:
        return True
    lateness = ramp(state.taps.contrast, BEGINS_LATE, 2 * BEGINS_LATE)
    return fit > (FITS + lateness * (FITS_LATE - FITS) if lateness else FITS_SURELY)


@kernel
def _end_search(state: Record) -> None:
    onset, excess = state.taps.onset, 10 ** ((state.loudness.level - state.loudness.usual) / 10)
    least = FIRST_DOUBT * min(max(excess, 1.0), 8.0) / guard.power_gain(state.guard)
    seen = response.total(state.response.energies, onset - 1, onset + 4)
    response.end_search(state.response, onset, max(2 * seen, least))
    persistence.forget_moves(state.persistence)
    tracking.begin_tracking(state.tracking)
    guard.be_wary(state.guard, onset * BLOCK_S)
    guard.begin_risk(state.guard, FIRST_DOUBT)
    state.exists, state.age, state.lasting_fit = True, 0, FITS


@kernel
def _choose_parts(state: Record) -> None:
    """After an alarm all of them, since the delay may have jumped."""
    room, onset = state.response, state.taps.onset
    count = PARTS if min(state.blocks - state.alarmed_at, state.age) * BLOCK_S < UNSETTLED_S else ROOM_PARTS
    first = min(max(onset - 2, 0), PARTS - count)
    if room.end - room.first != count or abs(first - room.first) > 1:
        response.use_parts(room, first, first + count)


@kernel
def _review(state: Record) -> None:
    room, moves, level = state.response, state.persistence, state.loudness
    shifted_parts = min(state.age - REVIEW_BLOCKS - 1, PARTS) if state.exists else PARTS
    loud = ramp(level.level - max(level.usual, level.outside), -3.0, 6.0)
    # A whistle that rises as fast as the shift raises it would pass for its own echo.
    is_whistle = state.residual.pure > WHISTLE and level.outside > loudness.NONE_DB and loud < LOUD
    persistence.follow_persistence(moves, room, state.residual, shifted_parts, state.exists and not is_whistle)
    if state.silent_blocks > PARTS:  # muted: whatever is heard, it is not the loudspeaker
        persistence.forget_moves(moves)
    is_suspect = moves.score > PERSISTS_LOUDLY or (not state.exists and state.fit > FITS_LATE)
    trim(state.taps, room, is_suspect or state.blocks % THOROUGH_BLOCKS == 0, state.exists)
    needed = PERSISTS + loud * (PERSISTS_LOUDLY - PERSISTS)
    persists = moves.score > (needed if state.exists else PERSISTS_LOUDLY) and not (state.exists and is_whistle)
    if persists and abs(moves.place - state.taps.onset) > 3:
        state.taps.onset = moves.place
    if not state.exists:
        if _is_heard(state, needed):
            _end_search(state)
    elif persists:
        # A rough vowel is not steady, but its level is, and no echo fits it.
        is_rough_vowel = level.even_s > VOWEL_S and state.lasting_fit < FITS
        is_held_note = (state.residual.steady > HELD or is_rough_vowel) and loud < LOUD
        gain = 10 ** (state.guard.gain_db / 10) if is_held_note else guard.power_gain(state.guard)
        doubt = min(max(2 * response.total(room.doubts, 0, PARTS), MILD_DOUBT / gain), MOST_DOUBT / gain)
        _alarm(state, doubt, HELD_NOTE_RISK if is_held_note else SAFE_RISK)
        persistence.forget_moves(moves)
    elif state.lasting_fit < NO_FIT:
        state.false_alarms += state.age * BLOCK_S < FALSE_WITHIN_S
        _begin_search(state)
    if state.exists:
        _choose_parts(state)
    persistence.note_position(moves, room)


@kernel
def _watch_level(state: Record, played_db: float) -> None:
    level, lowered_db = state.loudness, state.guard.lowered_db
    if level.dip_s <= 0:
        loudness.follow_usual(level, state.guard.wary_s <= 0, state.exists and state.lasting_fit > FITS)
        is_excessive = loudness.follow_excess(level, MUTED_DB if state.silent_blocks else lowered_db, played_db)
        if is_excessive and state.exists:
            loudness.begin_dip(level, state.taps.onset * BLOCK_S)
        return
    verdict = loudness.follow_dip(level, lowered_db)
    if verdict:
        _alarm(state, (GRAVE_DOUBT if verdict > 1 else MILD_DOUBT) / guard.power_gain(state.guard), SAFE_RISK)


@kernel
def _follow_sound(state: Record, heard: float, is_playing: bool) -> None:
    residual = state.residual
    examine(residual, state.exists)
    loudness.follow_level(state.loudness, heard)
    state.fit += 0.1 * (residual.fit - state.fit)
    is_tone = is_playing and residual.pure > PURE and residual.steady > STEADY
    state.tone_s = state.tone_s + BLOCK_S if is_tone else 0.0
    response.learn(state.response, residual.error, residual.near, state.exists)
    if is_playing:
        state.lasting_fit += (residual.fit - state.lasting_fit) * BLOCK_S / (NO_FIT_S if state.exists else FIT_S)
    if state.exists:
        _drop_if_harmful(state)
        _track(state)
        if is_playing:
            guard.follow_risk(state.guard, residual.power, state.response.expected)


@kernel
def follow_loop(state: Record, heard: float, played: float, gain_db: float, slip: float) -> float:
    """Take in a block's spectra, and its powers. Returns the factor for the output at the end of the next."""
    gain = guard.power_gain(state.guard)
    is_playing = heard > NOTHING and played > 0.1 * heard * gain
    state.blocks, state.age = state.blocks + 1, state.age + 1
    state.silent_blocks = 0 if played > NOTHING else state.silent_blocks + 1
    _follow_sound(state, heard, is_playing)
    state.slips[state.blocks % PARTS] = slip
    state.response.slip += state.slips[(state.blocks - state.taps.onset) % PARTS]
    if state.blocks % REVIEW_BLOCKS == 0:
        _review(state)
    _watch_level(state, 10 * np.log10(played + NOTHING))
    guard.follow_gain(state.guard, gain_db, state.exists)
    if is_playing and state.loudness.dip_s <= 0:
        is_hinted = state.fit > HINTS and (state.residual.steady < HELD or state.taps.contrast > BEGINS_LATE)
        guard.come_back(state.guard, state.exists, is_hinted and not state.exists)
    if not state.exists and gain != guard.power_gain(state.guard):
        response.rescale_search(state.response, gain / guard.power_gain(state.guard))
    return guard.steer(state.guard, state.loudness, _energy(state), state.exists)
