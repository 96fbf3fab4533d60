"""The far end's canceller as the signal path sees it.

For each piece, which must end no later than the block does: `cancel` what was heard, correct it, and `suppress`.
"""

import numpy as np

from rtvoice.dsp import Array, Record, Samples
from rtvoice.dsp.compiler import kernel, layout
from rtvoice.dsp.far_end import microphone
from rtvoice.dsp.far_end.microphone import CANCELLING, MICROPHONE, SEARCHING
from rtvoice.dsp.feedback.echo_path import PARTITIONS, predict
from rtvoice.dsp.feedback.spectra import BLOCK, BLOCK_S, HIGHEST, LOWEST, Bins, Single, power_at

SILENCE = 1e-9  # of full scale, in power
QUIET, PEAK_S = 1e-3, 5.0  # of the far end's peaks: below this it is not speaking
RINGING_BLOCKS = 20
SEARCH_S = 1.5  # of its speech, after which no echo is expected
OWN_SHARE, OWN_BLOCKS = 0.03, 20.0
# What a loudspeaker distorts cannot be cancelled. Its share of the echo is the least that is often left.
LEAK_RANGE, LEAK_STEPS = (1e-4, 0.01), (1.005, 0.975)
TAIL_KEPT = Single(0.7)
MARGIN, LEARNING_MARGIN = 2.5, 8.0  # what is left must exceed its likely echo by these, to be heard and to be learnt
MOST_LEFT = Single(0.03)  # of the echo: however unsure the filter is, more than this is taken for the user
LEAST_GAIN, CLOSING, HOLD_BLOCKS = 0.05, 0.5, 2

FAR_END = layout(
    microphones=(MICROPHONE, 2),
    filled="i8",
    energy="f8",
    own_energy="f8",
    peak="f8",
    own="f8",  # the power of the user's voice in the same output, for as long as it may be on its way
    silent_blocks="i8",
    quiet_blocks="i8",
    spoken_s="f8",
    tail=Bins,
    leak="f8",
    is_alone="b1",  # what the microphone holds may be nothing but the far end
    held_blocks="i8",
    gain="f8",
    next_gain="f8",
)


@kernel
def begin(state: Record) -> None:
    for number in range(2):
        microphone.begin_search(state.microphones[number])
        predict(state.microphones[number].echo_path)
    state.filled, state.silent_blocks, state.quiet_blocks = 0, PARTITIONS + 1, PARTITIONS
    state.spoken_s, state.leak, state.gain, state.next_gain = 0.0, LEAK_RANGE[1], 1.0, 1.0


@kernel
def cancel(state: Record, played: Samples, primary: Samples, secondary: Samples) -> None:
    """In place."""
    state.energy += microphone.cancel(state.microphones[0], state.filled, played, primary)
    microphone.cancel(state.microphones[1], state.filled, played, secondary)


@kernel
def _share_of_echo(state: Record, primary: Record, expected: Array) -> float:
    """How much of what is left may be echo, from 0 to 1. Sets `is_alone` too."""
    residual = primary.residual
    left = suspected = tail = unsure = Single(0)
    for k in range(LOWEST, HIGHEST):
        state.tail[k] = max(TAIL_KEPT * state.tail[k], power_at(residual.echo, k), Single(1e-18))
        left += power_at(residual.error, k)
        suspected += min(Single(0.5) * expected[k] + Single(state.leak) * state.tail[k], MOST_LEFT * state.tail[k])
        tail += state.tail[k]
        unsure += expected[k]
    if not state.quiet_blocks:
        state.leak *= LEAK_STEPS[0] if left > state.leak * tail else LEAK_STEPS[1]
        state.leak = min(max(state.leak, LEAK_RANGE[0]), LEAK_RANGE[1])
    state.is_alone = LEARNING_MARGIN * max(suspected, unsure / 2) > left
    return min(MARGIN * float(suspected) / (float(left) + 1e-20), 1.0)


@kernel
def _end_block(state: Record) -> None:
    power, primary = state.energy / BLOCK, state.microphones[0]
    state.own = max(state.own * (1 - 1 / OWN_BLOCKS), state.own_energy / BLOCK, 1e-30)
    state.peak = max(state.peak * (1 - BLOCK_S / PEAK_S), power, SILENCE)
    state.silent_blocks = 0 if power > SILENCE else state.silent_blocks + 1
    state.quiet_blocks = 0 if power > max(QUIET * state.peak, SILENCE) else state.quiet_blocks + 1
    state.energy = state.own_energy = share = 0.0
    # The user's own voice in the output would be found in the microphone whether or not there is an echo.
    is_speaking = state.quiet_blocks < RINGING_BLOCKS and state.own < OWN_SHARE * state.peak
    state.spoken_s += BLOCK_S * is_speaking
    is_playing = state.silent_blocks <= PARTITIONS
    for number in range(2):
        if is_playing:
            microphone.end_block(state.microphones[number], is_speaking)
        else:
            microphone.follow_clocks(state.microphones[number])
    if is_playing and primary.stage == CANCELLING:
        share = _share_of_echo(state, primary, primary.echo_path.expected)
    else:
        state.is_alone = is_speaking and (state.spoken_s < SEARCH_S or primary.stage != SEARCHING)
    for number in range(2 if is_playing else 0):
        predict(state.microphones[number].echo_path)
    wanted = max(np.sqrt(1 - share), LEAST_GAIN)
    state.held_blocks = HOLD_BLOCKS if wanted >= state.next_gain else state.held_blocks - 1
    state.gain = state.next_gain
    state.next_gain = max(wanted, state.gain * (1.0 if state.held_blocks >= 0 else CLOSING))


@kernel
def suppress(state: Record, voice: Samples) -> None:
    """Turn the corrected voice down while it is only echo. The method's delay lets this open before a word."""
    if not state.gain == state.next_gain == 1:
        for i in range(len(voice)):
            voice[i] *= state.gain + (state.next_gain - state.gain) * (state.filled + i + 1) / BLOCK


@kernel
def end_piece(state: Record, amplified: Samples) -> None:
    """`amplified` is the user's voice as it goes to the same output, if it does."""
    for sample in amplified:
        state.own_energy += sample * sample
    state.filled = (state.filled + len(amplified)) % BLOCK
    if not state.filled:
        _end_block(state)
