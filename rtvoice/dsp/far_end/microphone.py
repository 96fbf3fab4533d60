"""The echo in one microphone: searched for, learnt, and taken away once it has been seen to fit."""

from rtvoice.dsp import Record, Samples
from rtvoice.dsp.compiler import kernel, layout
from rtvoice.dsp.curves import approach
from rtvoice.dsp.far_end.coherence import COHERENCE, follow_coherence, forget_coherence, note_far_end
from rtvoice.dsp.feedback import drift, echo_path
from rtvoice.dsp.feedback.constraint import CONSTRAINT, SPILL, constrain
from rtvoice.dsp.feedback.echo_filter import ECHO_FILTER, echo_in, take_echo, take_played, take_played_and_error
from rtvoice.dsp.feedback.echo_path import PARTITIONS
from rtvoice.dsp.feedback.residual import HARMFUL, RESIDUAL, examine, shrink_for_harm
from rtvoice.dsp.feedback.spectra import BLOCK, BLOCK_S, HIGHEST, LOWEST, Single, power_at

SEARCHING, LEARNING, CANCELLING = range(3)
COHERENT = 4.0
USED_PARTITIONS = 32
FITS, NO_FIT, FIT_S = 0.12, 0.02, (0.3, 3.0)  # the times are for a fit that rises, and falls
CONSTRAIN_BLOCKS, THOROUGH_BLOCKS = 2, 8
USUAL_BLOCKS = 40.0
LEAST_SKEW = 0.004  # 15 ppm; less is taken for one clock
SILENCED = 4  # zeros in a row: nothing is taken from a microphone that is muted, or is not there

MICROPHONE = layout(
    filter=ECHO_FILTER,
    echo_path=echo_path.ECHO_PATH,
    residual=RESIDUAL,
    constraint=CONSTRAINT,
    drift=drift.DRIFT,
    coherence=COHERENCE,
    stage="i8",
    engaged="f8",  # from 0 to 1, at the start of this block
    zeros="i8",
    fit="f8",
    usual_played="f8",  # these two are powers in a bin
    usual_error="f8",
)


@kernel
def _mean_power(spectrum: Record) -> float:
    total = Single(0)
    for k in range(LOWEST, HIGHEST):
        total += power_at(spectrum, k)
    return float(total) / (HIGHEST - LOWEST)


@kernel
def begin_search(state: Record) -> None:
    state.stage, state.fit = SEARCHING, 0.0
    echo_path.begin_search(state.echo_path, 0.0)
    echo_path.use_partitions(state.echo_path, 0, 0)
    forget_coherence(state.coherence)


@kernel
def cancel(state: Record, at: int, played: Samples, heard: Samples) -> float:
    """In place, from sample `at` of the block on. Returns the energy that was played."""
    energy = take_played(state.filter, at, played)
    aim = 1.0 if state.stage == CANCELLING else 0.0
    for i in range(len(heard)):
        state.zeros = 0 if heard[i] else state.zeros + 1
        echo = echo_in(state.filter, state.echo_path, at + i, heard[i])
        if state.zeros < SILENCED:
            heard[i] -= approach(state.engaged, aim, (at + i + 1) / BLOCK) * echo
    return energy


@kernel
def _expect_echo(state: Record) -> None:
    """As much as would explain all that is left, from the delay that was found."""
    path, onset = state.echo_path, state.coherence.onset
    energy = 2 * state.usual_error / state.usual_played
    if state.stage == SEARCHING:
        echo_path.end_search(path, onset, energy)
        drift.begin_drift(state.drift)
        state.stage, state.fit = LEARNING, 2 * NO_FIT
    if path.end - path.first != USED_PARTITIONS or not path.first <= onset < path.first + USED_PARTITIONS // 3:
        first = min(max(onset - 3, 0), PARTITIONS - USED_PARTITIONS)
        echo_path.use_partitions(path, first, first + USED_PARTITIONS)
    echo_path.raise_variance(path, onset, energy)
    state.constraint.onset = onset
    forget_coherence(state.coherence)


@kernel
def _learn(state: Record) -> None:
    path, residual = state.echo_path, state.residual
    echo_path.learn(path, residual.error, residual.near, True)
    drift.track_drift(state.drift, residual, path.expected)
    path.slip += state.drift.slip
    path.scale *= state.drift.scale
    if state.stage == CANCELLING and residual.harm > HARMFUL:  # as when headphones are plugged in
        shrink_for_harm(residual, path)
    if residual.blocks % CONSTRAIN_BLOCKS == 0:
        constrain(state.constraint, path, residual.blocks % THOROUGH_BLOCKS == 0, True)
    is_sure = state.stage == CANCELLING and residual.fit < state.fit
    state.fit += (residual.fit - state.fit) * BLOCK_S / (FIT_S[1] if is_sure else FIT_S[0])
    if state.fit > FITS:
        state.stage = CANCELLING
    elif state.fit < NO_FIT and (state.stage == CANCELLING or state.fit < NO_FIT / 4):
        begin_search(state)


@kernel
def follow_clocks(state: Record) -> None:
    """For a block that teaches nothing. Two clocks go on drifting meanwhile."""
    if state.stage == CANCELLING and abs(state.drift.skew) > LEAST_SKEW:
        state.echo_path.slip += state.drift.skew
        if abs(state.echo_path.slip) > SPILL / 2:
            constrain(state.constraint, state.echo_path, True, True)


@kernel
def end_block(state: Record, may_learn: bool) -> None:
    path, residual = state.echo_path, state.residual
    state.engaged = 1.0 if state.stage == CANCELLING else 0.0
    take_played_and_error(state.filter, path, residual)
    played, may_learn = echo_path.played_for(path, 0), may_learn and state.zeros < SILENCED
    if may_learn:
        state.usual_played += (_mean_power(played) + 1e-20 - state.usual_played) / USUAL_BLOCKS
        state.usual_error += (_mean_power(residual.error) - state.usual_error) / USUAL_BLOCKS
    note_far_end(state.coherence, played, state.usual_played)
    if state.stage != SEARCHING:
        take_echo(state.filter, path, residual)
        examine(residual, True)
        if may_learn:
            _learn(state)
        else:
            follow_clocks(state)
    if may_learn:
        follow_coherence(state.coherence, residual.error)
        if state.coherence.score > COHERENT:
            _expect_echo(state)
