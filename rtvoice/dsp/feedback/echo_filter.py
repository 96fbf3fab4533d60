"""An echo path applied sample by sample, so that taking the echo away adds no delay."""

from rtvoice.dsp import Record, Samples
from rtvoice.dsp.compiler import kernel, layout
from rtvoice.dsp.feedback.echo_path import played_for
from rtvoice.dsp.feedback.spectra import BLOCK, EMPHASIS, to_spectra

TICK = 1e-7  # in each block, so that silence leaves nothing to decay into denormals

ECHO_FILTER = layout(
    played=("f4", 2 * BLOCK),  # these three are emphasised
    error=("f4", BLOCK),
    echo=("f4", BLOCK),
    last_played="f8",
    last_heard="f8",
    last_echo="f8",
)


@kernel
def take_played(state: Record, at: int, played: Samples) -> float:
    """From sample `at` of the block on. Returns their energy."""
    energy = 0.0
    for i in range(len(played)):
        sample = played[i] if abs(played[i]) > TICK / 100 else 0.0
        state.played[BLOCK + at + i], state.last_played = sample - EMPHASIS * state.last_played, sample
        energy += sample * sample
    return energy


@kernel
def echo_in(state: Record, echo_path: Record, at: int, heard: float) -> float:
    """The echo that is expected in sample `at` of the block."""
    echo, played = echo_path.later_echo[at], state.played[at + 1 :]
    if echo_path.first == 0 < echo_path.end:
        for tap in range(BLOCK):
            echo += echo_path.first_taps[tap] * played[tap]
    sample = heard if abs(heard) > TICK / 100 else 0.0
    state.echo[at], state.error[at] = echo, sample - EMPHASIS * state.last_heard - echo
    state.last_heard, state.last_echo = sample, echo + EMPHASIS * state.last_echo + 1e-20
    return state.last_echo


@kernel
def take_played_and_error(state: Record, echo_path: Record, residual: Record) -> None:
    """End a block with their spectra."""
    work = echo_path.fourier
    for i in range(BLOCK):
        work.given.re[i], work.given.re[BLOCK + i] = state.played[i], state.played[BLOCK + i]
        work.given.im[i], work.given.im[BLOCK + i] = 0.0, state.error[i]
        state.played[i], state.played[BLOCK + i] = state.played[BLOCK + i], 0.0
    work.given.re[BLOCK] += TICK
    work.given.im[BLOCK] += TICK if residual.blocks % 2 else -TICK
    to_spectra(work, played_for(echo_path, 0), residual.error)


@kernel
def take_echo(state: Record, echo_path: Record, residual: Record) -> None:
    work = echo_path.fourier
    for i in range(BLOCK):
        work.given.re[i] = work.given.im[i] = work.given.im[BLOCK + i] = 0.0
        work.given.re[BLOCK + i] = state.echo[i]
    to_spectra(work, residual.echo, echo_path.scratch)
