"""What is decided after each block: whether there is a loop, whether the room has changed, and how loud to play.

Until a loop is heard the filter only searches, and the sound is left alone. Taking a voice for a loop costs it no
level, so that step is taken readily; turning down needs evidence that only feedback gives.
"""

import numpy as np

from rtvoice.dsp import Record
from rtvoice.dsp.compiler import kernel, layout
from rtvoice.dsp.curves import ramp
from rtvoice.dsp.feedback import ceiling, drift, echo_path, guard, misalignment, talker_level
from rtvoice.dsp.feedback.constraint import CONSTRAINT, constrain
from rtvoice.dsp.feedback.echo_path import PARTITIONS
from rtvoice.dsp.feedback.residual import RESIDUAL, examine, forget_harm
from rtvoice.dsp.feedback.spectra import BLOCK_S

REVIEW_BLOCKS, THOROUGH_BLOCKS = 4, 16
SETTLED_PARTITIONS, UNSETTLED_S = 24, 2.0
# Energies of the echo path or of its variance, times the gain in force.
SEARCHED, FIRST_VARIANCE, MILD_VARIANCE, MOST_VARIANCE, GRAVE_VARIANCE = 0.3, 0.4, 0.8, 2.0, 2.5
SAFE_RISK, HELD_NOTE_RISK = 0.4, 1.25
HINTS, FITS_LATE, FITS, FITS_SURELY = 0.07, 0.1, 0.14, 0.33
FITS_FOR_LONG, FIT_S, NO_FIT, NO_FIT_S = 0.045, 0.6, 0.03, 1.5
FAR_TOO_LOUD_DB, FALSE_WITHIN_S = 9.0, 15.0
BEGINS_LATE, LATE_PARTITION = 2.5, 8
PURE, STEADY, TONE_S, SWELLS = 0.95, 0.9, 0.2, 4.0
WHISTLE, HELD, LOUD, VOWEL_S = 0.85, 0.35, 0.7, 1.0
# Less evidence is asked of a sound that is louder than the talker gets.
PERSISTS, PERSISTS_LOUDLY = 0.17, 0.09
CERTAIN, CERTAIN_LOUDLY, LEAST_CHANGE = 4.0, 2.5, 0.15
OVERDRIVEN_DB, STILL_LOUD_DB = 6.0, 10.0  # below the usual peak
HARMFUL, KEPT_IF_HARMFUL = 0.04, 0.2
AGAIN_FROM_S, AGAIN_TO_S = 0.03, 0.6
NOTHING, MUTED_DB = 1e-12, 200.0

LOOP = layout(
    echo_path=echo_path.ECHO_PATH,
    residual=RESIDUAL,
    constraint=CONSTRAINT,
    misalignment=misalignment.MISALIGNMENT,
    drift=drift.DRIFT,
    talker_level=talker_level.TALKER_LEVEL,
    guard=guard.GUARD,
    ceiling=ceiling.CEILING,
    slips=("f8", PARTITIONS),  # what the output's queue has added to the delay, on its way to the microphone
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
    echo_path.begin_search(state.echo_path, SEARCHED / guard.power_gain(state.guard))
    misalignment.forget_moves(state.misalignment)


@kernel
def begin_loop(state: Record, gain_db: float) -> float:
    """Forget the room. Returns the factor for the output."""
    guard.begin_guard(state.guard, gain_db)
    talker_level.begin_talker_level(state.talker_level, gain_db)
    ceiling.begin_ceiling(state.ceiling, gain_db)
    state.false_alarms = 0
    _begin_search(state)
    misalignment.note_position(state.misalignment, state.echo_path)
    echo_path.predict(state.echo_path)
    return guard.steer(state.guard, state.talker_level, 0.0, False)


@kernel
def _energy(state: Record) -> float:
    return echo_path.total(state.echo_path.energies, 0, PARTITIONS) * state.echo_path.scale**2


@kernel
def _alarm(state: Record, variance: float, risk: float) -> None:
    level, since_s = state.talker_level, (state.blocks - state.alarmed_at) * BLOCK_S
    is_still_loud = level.level - state.guard.lowered_db > level.usual - STILL_LOUD_DB
    if risk == SAFE_RISK and AGAIN_FROM_S < since_s < AGAIN_TO_S and is_still_loud:  # the last step was not enough
        variance = max(variance, GRAVE_VARIANCE / guard.power_gain(state.guard))
    state.alarmed_at = state.blocks
    echo_path.raise_variance(state.echo_path, state.constraint.onset, variance)
    guard.turn_down(state.guard, variance, risk, state.constraint.onset * BLOCK_S)


@kernel
def _follow_drift(state: Record) -> None:
    found, path, energy = state.drift, state.echo_path, _energy(state)
    drift.track_drift(found, state.residual, path.expected)
    path.slip += found.slip
    if (
        state.silent_blocks > PARTITIONS or echo_path.total(path.variances, 0, PARTITIONS) > energy / 2
    ):  # the echo is mostly chance
        return
    is_loud = state.talker_level.level > talker_level.limit_of(state.talker_level)
    # An overdriven loudspeaker plays less than is taken away, and in a slow loop the difference repeats by itself.
    is_driven = (
        state.constraint.onset >= LATE_PARTITION and state.talker_level.level > state.talker_level.usual - OVERDRIVEN_DB
    )
    falls_short = is_driven and found.change < -LEAST_CHANGE
    if found.certainty > (CERTAIN_LOUDLY if is_loud or falls_short else CERTAIN) and abs(found.change) > LEAST_CHANGE:
        least = MILD_VARIANCE / guard.power_gain(state.guard) if falls_short else 0.0
        found.scale, found.agreement = 1 + found.change / 2, found.agreement / 2
        _alarm(state, max(found.change**2 * energy * max(found.scale**2, 1.0), least), SAFE_RISK)
    path.scale *= found.scale


@kernel
def _drop_if_harmful(state: Record) -> None:
    """After a jump in the delay, subtracting adds sound. That shows in a pause too, before it has grown to a howl."""
    if state.residual.harm > HARMFUL and state.lasting_fit > FITS:  # a note that was taken for a loop never fitted
        _alarm(state, 2 * _energy(state), SAFE_RISK)
        state.echo_path.scale *= KEPT_IF_HARMFUL
        forget_harm(state.residual)


@kernel
def _is_heard(state: Record, needed: float) -> bool:
    """Any of several signs, since a voice's own pitch and room mimic each of them a little."""
    caution = 1 + min(state.false_alarms, 3) / 2
    moves, fit, steady = state.misalignment, state.fit / caution, state.residual.steady
    excess = state.talker_level.level - talker_level.limit_of(state.talker_level)
    if moves.score > needed and (moves.score - moves.scores[0] > needed or excess > 0):
        return True
    if moves.place >= LATE_PARTITION and moves.score > PERSISTS_LOUDLY and fit > HINTS and steady < HELD:
        return True
    if state.talker_level.excess_s > talker_level.PATIENCE_S and (
        fit > HINTS or steady > 2 * HELD or excess > FAR_TOO_LOUD_DB
    ):
        return True
    if state.tone_s > TONE_S or (state.residual.swell > SWELLS and steady > 2 * HELD):
        return True
    if state.lasting_fit > caution * FITS_FOR_LONG and state.constraint.contrast > BEGINS_LATE and steady < HELD:
        return True
    lateness = ramp(state.constraint.contrast, BEGINS_LATE, 2 * BEGINS_LATE)
    return fit > (FITS + lateness * (FITS_LATE - FITS) if lateness else FITS_SURELY)


@kernel
def _end_search(state: Record) -> None:
    onset, excess = state.constraint.onset, 10 ** ((state.talker_level.level - state.talker_level.usual) / 10)
    least = FIRST_VARIANCE * min(max(excess, 1.0), 8.0) / guard.power_gain(state.guard)
    seen = echo_path.total(state.echo_path.energies, onset - 1, onset + 4)
    echo_path.end_search(state.echo_path, onset, max(2 * seen, least))
    misalignment.forget_moves(state.misalignment)
    drift.begin_drift(state.drift)
    guard.be_wary(state.guard, onset * BLOCK_S)
    guard.begin_risk(state.guard, FIRST_VARIANCE)
    state.exists, state.age, state.lasting_fit = True, 0, FITS


@kernel
def _choose_partitions(state: Record) -> None:
    """After an alarm all of them, since the delay may have jumped."""
    path, onset = state.echo_path, state.constraint.onset
    count = (
        PARTITIONS if min(state.blocks - state.alarmed_at, state.age) * BLOCK_S < UNSETTLED_S else SETTLED_PARTITIONS
    )
    first = min(max(onset - 2, 0), PARTITIONS - count)
    if path.end - path.first != count or abs(first - path.first) > 1:
        echo_path.use_partitions(path, first, first + count)


@kernel
def _review(state: Record) -> None:
    path, moves, level = state.echo_path, state.misalignment, state.talker_level
    shifted = min(state.age - REVIEW_BLOCKS - 1, PARTITIONS) if state.exists else PARTITIONS
    loud = ramp(level.level - max(level.usual, level.outside), -3.0, 6.0)
    # A whistle that rises as fast as the shift raises it would pass for its own echo.
    is_whistle = state.residual.pure > WHISTLE and level.outside > talker_level.NONE_DB and loud < LOUD
    misalignment.follow_misalignment(moves, path, state.residual, shifted, state.exists and not is_whistle)
    if state.silent_blocks > PARTITIONS:  # muted: whatever is heard, it is not the loudspeaker
        misalignment.forget_moves(moves)
    is_suspect = moves.score > PERSISTS_LOUDLY or (not state.exists and state.fit > FITS_LATE)
    constrain(state.constraint, path, is_suspect or state.blocks % THOROUGH_BLOCKS == 0, state.exists)
    needed = PERSISTS + loud * (PERSISTS_LOUDLY - PERSISTS)
    persists = moves.score > (needed if state.exists else PERSISTS_LOUDLY) and not (state.exists and is_whistle)
    if persists and abs(moves.place - state.constraint.onset) > 3:
        state.constraint.onset = moves.place
    if not state.exists:
        if _is_heard(state, needed):
            _end_search(state)
    elif persists:
        # A rough vowel is not steady, but its level is, and no echo fits it.
        is_rough_vowel = level.even_s > VOWEL_S and state.lasting_fit < FITS
        is_held_note = (state.residual.steady > HELD or is_rough_vowel) and loud < LOUD
        gain = 10 ** (state.guard.gain_db / 10) if is_held_note else guard.power_gain(state.guard)
        variance = min(
            max(2 * echo_path.total(path.variances, 0, PARTITIONS), MILD_VARIANCE / gain), MOST_VARIANCE / gain
        )
        _alarm(state, variance, HELD_NOTE_RISK if is_held_note else SAFE_RISK)
        misalignment.forget_moves(moves)
    elif state.lasting_fit < NO_FIT:
        state.false_alarms += state.age * BLOCK_S < FALSE_WITHIN_S
        _begin_search(state)
    if state.exists:
        _choose_partitions(state)
    misalignment.note_position(moves, path)


@kernel
def _watch_level(state: Record, played_db: float) -> None:
    level, lowered_db = state.talker_level, state.guard.lowered_db
    if level.dip_s <= 0:
        talker_level.follow_usual(level, state.guard.wary_s <= 0, state.exists and state.lasting_fit > FITS)
        is_excessive = talker_level.follow_excess(level, MUTED_DB if state.silent_blocks else lowered_db, played_db)
        is_pressing = state.ceiling.pressed_s > ceiling.PRESSING_S
        if is_pressing or (is_excessive and state.exists):
            state.ceiling.tested_db = max(ceiling.held_back_db(state.ceiling), 0.0)
            talker_level.begin_dip(level, state.constraint.onset * BLOCK_S)
        return
    verdict = talker_level.follow_dip(level, lowered_db)
    if not verdict and level.dip_s <= 0:
        ceiling.accept_tested_sound(state.ceiling, level)
    if verdict:
        guard.lower_by(state.guard, state.ceiling.tested_db)
        is_grave = verdict > 1 and state.ceiling.tested_db < FAR_TOO_LOUD_DB  # or that step was enough
        _alarm(state, (GRAVE_VARIANCE if is_grave else MILD_VARIANCE) / guard.power_gain(state.guard), SAFE_RISK)
        if not state.exists:  # one tone has told nothing of the delay
            _begin_search(state)


@kernel
def _follow_sound(state: Record, heard: float, is_playing: bool) -> None:
    residual = state.residual
    examine(residual, state.exists)
    talker_level.follow_level(state.talker_level, heard)
    state.fit += 0.1 * (residual.fit - state.fit)
    is_tone = is_playing and residual.pure > PURE and residual.steady > STEADY
    state.tone_s = state.tone_s + BLOCK_S if is_tone else 0.0
    echo_path.learn(state.echo_path, residual.error, residual.near, state.exists)
    if is_playing:
        state.lasting_fit += (residual.fit - state.lasting_fit) * BLOCK_S / (NO_FIT_S if state.exists else FIT_S)
    if state.exists:
        _drop_if_harmful(state)
        _follow_drift(state)
        if is_playing:
            guard.follow_risk(state.guard, residual.power, state.echo_path.expected)


@kernel
def follow_loop(state: Record, heard: float, played: float, gain_db: float, slip: float) -> float:
    """Take in a block's spectra, and its powers. Returns the factor for the output at the end of the next."""
    gain = guard.power_gain(state.guard)
    is_playing = heard > NOTHING and played > 0.1 * heard * gain
    state.blocks, state.age = state.blocks + 1, state.age + 1
    state.silent_blocks = 0 if played > NOTHING else state.silent_blocks + 1
    _follow_sound(state, heard, is_playing)
    state.slips[state.blocks % PARTITIONS] = slip
    state.echo_path.slip += state.slips[(state.blocks - state.constraint.onset) % PARTITIONS]
    if state.blocks % REVIEW_BLOCKS == 0:
        _review(state)
    _watch_level(state, 10 * np.log10(played + NOTHING))
    guard.follow_gain(state.guard, gain_db, state.exists)
    ceiling.follow_ceiling(state.ceiling, state.talker_level, state.guard.wary_s > 0, state.guard.gain_db)
    if is_playing and state.talker_level.dip_s <= 0:
        is_hinted = state.fit > HINTS and (state.residual.steady < HELD or state.constraint.contrast > BEGINS_LATE)
        guard.come_back(state.guard, state.exists, is_hinted and not state.exists)
    if not state.exists and gain != guard.power_gain(state.guard):
        echo_path.rescale_search(state.echo_path, gain / guard.power_gain(state.guard))
    return guard.steer(state.guard, state.talker_level, _energy(state), state.exists)
