"""What is decided after each block: whether there is a loop, whether the room has changed, and how loud to play.

Until a loop is heard the filter only searches, and the sound is left alone. Taking a voice for a loop costs it no
level, so that step is taken readily; turning down needs evidence that only feedback gives.
"""

from rtvoice.dsp import Record
from rtvoice.dsp.compiler import kernel, layout
from rtvoice.dsp.curves import ramp
from rtvoice.dsp.feedback import ceiling, drift, echo_path, guard, misalignment, talker_level
from rtvoice.dsp.feedback.constraint import CONSTRAINT, constrain
from rtvoice.dsp.feedback.echo_path import PARTITIONS
from rtvoice.dsp.feedback.residual import HARMFUL, RESIDUAL, examine, shrink_for_harm
from rtvoice.dsp.feedback.signs import FITS, FITS_LATE, HELD, PERSISTS_LOUDLY, is_heard, is_hinted
from rtvoice.dsp.feedback.spectra import BLOCK_S

SEARCHING = 0  # no loop is known
SETTLING = 1  # it is new, or has just changed. Its delay may be any, so all partitions are in use.
SETTLED = 2

REVIEW_BLOCKS, THOROUGH_BLOCKS = 4, 16
SETTLED_PARTITIONS, SETTLING_BLOCKS = 24, 172
# Energies of the echo path or of its variance, times the gain in force.
SEARCHED, FIRST_VARIANCE, MILD_VARIANCE, MOST_VARIANCE, GRAVE_VARIANCE = 0.3, 0.4, 0.8, 2.0, 2.5
SAFE_RISK, HELD_NOTE_RISK = 0.4, 1.25
NO_FIT, FIT_S, NO_FIT_S = 0.03, 0.6, 1.5
PERSISTS, LOUD = 0.17, 0.7  # less is asked of a sound that is louder than the talker gets
WHISTLE, VOWEL_S = 0.85, 1.0  # the share of one tone, and a time at one level
CERTAIN, LEAST_CHANGE = 4.0, 0.15
FAR_TOO_LOUD_DB, STILL_LOUD_DB = 9.0, 10.0  # above the ceiling, and below the usual peak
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
    stage="i8",
    blocks="i8",
    settles_at="i8",
    alarmed_at="i8",
    age="i8",  # in blocks
    silent_blocks="i8",
    fit="f8",
    lasting_fit="f8",
)


@kernel
def has_loop(state: Record) -> bool:
    return bool(state.stage != SEARCHING)


@kernel
def _begin_settling(state: Record) -> None:
    state.stage, state.settles_at = SETTLING, state.blocks + SETTLING_BLOCKS


@kernel
def _begin_search(state: Record) -> None:
    state.stage, state.fit, state.lasting_fit = SEARCHING, 0.0, 0.0
    echo_path.begin_search(state.echo_path, SEARCHED / guard.power_gain(state.guard))
    misalignment.forget_moves(state.misalignment)


@kernel
def begin_loop(state: Record, gain_db: float) -> float:
    """Forget the room. Returns the factor for the output."""
    guard.begin_guard(state.guard, gain_db)
    talker_level.begin_talker_level(state.talker_level, gain_db)
    ceiling.begin_ceiling(state.ceiling, gain_db)
    _begin_search(state)
    misalignment.note_position(state.misalignment, state.echo_path)
    echo_path.predict(state.echo_path)
    return guard.steer(state.guard, 0.0, False, False)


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
    if has_loop(state):
        _begin_settling(state)
    echo_path.raise_variance(state.echo_path, state.constraint.onset, variance)
    guard.turn_down(state.guard, variance, risk, state.constraint.onset * BLOCK_S)


@kernel
def _follow_drift(state: Record) -> None:
    found, path, energy = state.drift, state.echo_path, _energy(state)
    drift.track_drift(found, state.residual, path.expected)
    path.slip += found.slip
    is_chance = echo_path.total(path.variances, 0, PARTITIONS) > energy / 2
    if is_chance or state.silent_blocks > PARTITIONS:
        return
    if found.certainty > CERTAIN and abs(found.change) > LEAST_CHANGE:
        found.scale, found.agreement = 1 + found.change / 2, found.agreement / 2
        _alarm(state, found.change**2 * energy * max(found.scale**2, 1.0), SAFE_RISK)
    path.scale *= found.scale


@kernel
def _drop_if_harmful(state: Record) -> None:
    """After a jump in the delay, subtracting adds sound. That shows in a pause too, before it has grown to a howl."""
    if state.residual.harm > HARMFUL and state.lasting_fit > FITS:  # a note that was taken for a loop never fitted
        _alarm(state, 2 * _energy(state), SAFE_RISK)
        shrink_for_harm(state.residual, state.echo_path)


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
    state.age, state.lasting_fit = 0, FITS
    _begin_settling(state)


@kernel
def _choose_partitions(state: Record) -> None:
    path, onset = state.echo_path, state.constraint.onset
    if state.blocks >= state.settles_at:
        state.stage = SETTLED
    count = SETTLED_PARTITIONS if state.stage == SETTLED else PARTITIONS
    first = min(max(onset - 2, 0), PARTITIONS - count)
    if path.end - path.first != count or abs(first - path.first) > 1:
        echo_path.use_partitions(path, first, first + count)


@kernel
def _review(state: Record) -> None:
    path, moves, level = state.echo_path, state.misalignment, state.talker_level
    shifted = min(state.age - REVIEW_BLOCKS - 1, PARTITIONS) if has_loop(state) else PARTITIONS
    loud = ramp(level.level - max(level.usual, level.outside), -3.0, 6.0)
    # A whistle that rises as fast as the shift raises it would pass for its own echo.
    is_whistle = state.residual.pure > WHISTLE and level.outside > talker_level.NONE_DB and loud < LOUD
    misalignment.follow_misalignment(moves, path, state.residual, shifted, has_loop(state) and not is_whistle)
    if state.silent_blocks > PARTITIONS:  # muted: whatever is heard, it is not the loudspeaker
        misalignment.forget_moves(moves)
    is_suspect = moves.score > PERSISTS_LOUDLY or (state.stage == SEARCHING and state.fit > FITS_LATE)
    constrain(state.constraint, path, is_suspect or state.blocks % THOROUGH_BLOCKS == 0, has_loop(state))
    needed = PERSISTS + loud * (PERSISTS_LOUDLY - PERSISTS)
    persists = moves.score > (needed if has_loop(state) else PERSISTS_LOUDLY)
    if persists and not (has_loop(state) and is_whistle) and abs(moves.place - state.constraint.onset) > 3:
        state.constraint.onset = moves.place
    if state.stage == SEARCHING:
        if is_heard(state, needed):
            _end_search(state)
    elif persists and not is_whistle:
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
        _begin_search(state)
    if has_loop(state):
        _choose_partitions(state)
    misalignment.note_position(moves, path)


@kernel
def _watch_level(state: Record) -> None:
    level, lowered_db = state.talker_level, state.guard.lowered_db
    if level.dip_s <= 0:
        talker_level.follow_usual(level, state.guard.wary_s <= 0, has_loop(state) and state.lasting_fit > FITS)
        is_excessive = talker_level.follow_excess(level, MUTED_DB if state.silent_blocks else lowered_db)
        is_pressing = state.ceiling.pressed_s > ceiling.PRESSING_S
        if is_pressing or (is_excessive and has_loop(state)):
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
        if state.stage == SEARCHING:  # one tone has told nothing of the delay
            _begin_search(state)


@kernel
def _follow_sound(state: Record, heard: float, is_playing: bool) -> None:
    residual = state.residual
    examine(residual, has_loop(state))
    talker_level.follow_level(state.talker_level, heard)
    state.fit += 0.1 * (residual.fit - state.fit)
    echo_path.learn(state.echo_path, residual.error, residual.near, has_loop(state))
    if is_playing:
        state.lasting_fit += (residual.fit - state.lasting_fit) * BLOCK_S / (NO_FIT_S if has_loop(state) else FIT_S)
    if has_loop(state):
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
    _watch_level(state)
    guard.follow_gain(state.guard, gain_db, has_loop(state))
    ceiling.follow_ceiling(state.ceiling, state.talker_level, state.guard.wary_s > 0, state.guard.gain_db)
    if is_playing and state.talker_level.dip_s <= 0:
        guard.come_back(state.guard, has_loop(state), state.stage == SEARCHING and is_hinted(state))
    if state.stage == SEARCHING and gain != guard.power_gain(state.guard):
        echo_path.rescale_search(state.echo_path, gain / guard.power_gain(state.guard))
    return guard.steer(state.guard, _energy(state), has_loop(state), state.talker_level.dip_s > 0)
