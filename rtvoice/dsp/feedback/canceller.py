"""The feedback canceller and its guard as the signal path sees them, sample by sample and with no delay.

For each piece, which must not be longer than `piece_size`: `cancel` what was heard, correct it, pass it to
`protect`, and `end_piece`. `note_played` comes first where the loudspeaker's sound is known, or else after `protect`.
"""

from typing import NamedTuple

import numpy as np

from rtvoice.dsp import Record, Samples
from rtvoice.dsp.compiler import kernel, layout
from rtvoice.dsp.curves import approach
from rtvoice.dsp.feedback.ceiling import hold_below
from rtvoice.dsp.feedback.echo_filter import ECHO_FILTER, echo_in, take_echo, take_played, take_played_and_error
from rtvoice.dsp.feedback.echo_path import predict
from rtvoice.dsp.feedback.frequency_shift import SHIFTER, shift
from rtvoice.dsp.feedback.guard import take_gain
from rtvoice.dsp.feedback.loop import LOOP, SEARCHING, begin_loop, follow_loop, has_loop
from rtvoice.dsp.feedback.spectra import BINS, BLOCK, EMPHASIS, Bins, Single

SPARE_DB = 3.0
MOST_RESIDUAL_ECHO = 0.15  # of a steady sound, or a held note would be taken for its own echo
# From the filter's expected error to the power in one bin of one sample.
_DENSITY = (0.5 / BLOCK / abs(1 - EMPHASIS * np.exp(-1j * np.pi * np.arange(BINS) / BINS)) ** 2).astype(Single)

CANCELLER = layout(
    loop=LOOP,
    filter=ECHO_FILTER,
    residual_echo=Bins,  # the echo that is probably left in the sound, for a method that can turn it down
    shifter=SHIFTER,
    gain_db="f8",  # what the limiter adds; another thread may set it
    level_db="f8",  # and what the automatic level does
    steering="f8",  # by what share the output's queue is being read too fast
    filled="i8",
    played_energy="f8",
    heard_energy="f8",
    engaged="f8",  # from 0 to 1, at the start of this block
    factor="f8",
    next_factor="f8",
)


@kernel
def begin(state: Record) -> None:
    """With a loudspeaker of which nothing is known."""
    state.factor = state.next_factor = begin_loop(state.loop, state.gain_db + state.level_db)
    state.filled, state.engaged, state.shifter.rotor = 0, 0.0, 1.0
    for i in range(BLOCK):
        state.filter.played[i] = state.filter.played[BLOCK + i] = state.residual_echo[i] = 0.0


@kernel
def piece_size(state: Record) -> int:
    return BLOCK - state.filled


@kernel
def note_played(state: Record, played: Samples) -> None:
    state.played_energy += take_played(state.filter, state.filled, played)


@kernel
def _engagement(state: Record, i: int) -> float:
    return approach(state.engaged, 1.0 if has_loop(state.loop) else 0.0, (state.filled + i + 1) / BLOCK)


@kernel
def cancel(state: Record, heard: Samples, secondary: Samples) -> None:
    """In place. In a loop the second microphone is silenced, since the loudspeaker is left in it."""
    for i in range(len(heard)):
        engaged = _engagement(state, i)
        heard[i] -= engaged * echo_in(state.filter, state.loop.echo_path, state.filled + i, heard[i])
        state.heard_energy += heard[i] * heard[i]
        if engaged:
            secondary[i] *= 1 - engaged


@kernel
def protect(state: Record, voice: Samples) -> None:
    """Turn the corrected voice into what the loudspeaker may play, in place."""
    gain_db = state.gain_db + state.level_db
    if has_loop(state.loop) and gain_db > state.loop.guard.gain_db:  # the end of the block would be too late
        kept = 10 ** (-take_gain(state.loop.guard, gain_db, has_loop(state.loop)) / 20)
        state.factor, state.next_factor = kept * state.factor, kept * state.next_factor
    is_shifting = state.engaged > 0 or has_loop(state.loop)
    for i in range(len(voice)):
        sample = voice[i]
        if is_shifting:
            sample += _engagement(state, i) * (shift(state.shifter, sample) - sample)
        factor = state.factor + (state.next_factor - state.factor) * (state.filled + i + 1) / BLOCK
        voice[i] = min(max(hold_below(state.loop.ceiling, factor * sample), -1.0), 1.0)


@kernel
def end_piece(state: Record, count: int) -> None:
    state.filled += count
    if state.filled < BLOCK:
        return
    loop = state.loop
    state.filled, state.engaged, state.factor = 0, 1.0 if has_loop(loop) else 0.0, state.next_factor
    take_played_and_error(state.filter, loop.echo_path, loop.residual)
    take_echo(state.filter, loop.echo_path, loop.residual)
    heard, played = state.heard_energy / BLOCK, state.played_energy / BLOCK
    state.next_factor = follow_loop(loop, heard, played, state.gain_db + state.level_db, -state.steering * BLOCK)
    state.heard_energy = state.played_energy = 0.0
    share = Single(min(MOST_RESIDUAL_ECHO / (loop.guard.risk + 1e-9), 1.0) if has_loop(loop) else 0.0)
    for k in range(BINS):
        unsteady = min(Single(4) * loop.residual.fresh[k], Single(1))
        state.residual_echo[k] = share * unsteady * _DENSITY[k] * loop.echo_path.expected[k]
    predict(loop.echo_path)


@kernel
def is_starting(state: Record) -> bool:
    return not has_loop(state.loop) and state.loop.guard.lowered_db > 1


@kernel
def bears_more_gain(state: Record) -> bool:
    guard = state.loop.guard
    has_room = not has_loop(state.loop) or (guard.lowered_db < 1 and guard.headroom_db > SPARE_DB)
    return has_room and not guard.is_turned_down and guard.wary_s <= 0


class Reading(NamedTuple):
    lowered_db: float
    """How far the loudspeaker is below the loudness that was asked for."""
    is_turned_down: bool
    """Whether that is against feedback, and not just the quiet start."""
    headroom_db: float | None
    """How much more gain the room will bear. None while the microphone hears no loudspeaker."""


def read(state: Record) -> Reading:
    loop = state["loop"]
    guard = loop["guard"]
    headroom_db = float(guard["headroom_db"]) if loop["stage"] != SEARCHING else None
    return Reading(float(guard["lowered_db"]), bool(guard["is_turned_down"]), headroom_db)
