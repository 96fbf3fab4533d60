"""A slow gain that brings the user's speech to an even level, and holds still while they do not speak."""

import numpy as np

from rtvoice.dsp import RATE, Record, Samples
from rtvoice.dsp.compiler import kernel, layout
from rtvoice.dsp.curves import approach

STEP = 64  # samples between decisions
TARGET_DB = -24.0  # of full scale, in voiced sounds: about the telephone's nominal level
LEAST_DB, MOST_DB = -12.0, 30.0
SETTLING_S, LEAVING_DB_S = 0.2, 60.0
# A cough, or a voice that comes back in strength, is lifted no further than this above the target.
CEILING_DB, ENVELOPE_S, RELEASE_S = 8.5, 0.008, 0.25

_STEP_S = STEP / RATE
_CEILING = 10 ** ((TARGET_DB + CEILING_DB) / 10)

AUTO_LEVEL = layout(
    is_on="b1",  # another thread may set it
    filled="i8",
    gain_db="f8",
    factor="f8",
    next_factor="f8",
    envelope="f8",
    peak="f8",
)


@kernel
def is_levelling(state: Record) -> bool:
    return bool(state.is_on or state.gain_db != 0 or state.factor != 1)


@kernel
def _decide(state: Record, side_chain: Record, may_rise: bool) -> None:
    if not state.is_on:
        state.gain_db = approach(state.gain_db, 0.0, LEAVING_DB_S * _STEP_S)
    elif side_chain.is_speaking and side_chain.voice_power > 0:
        wanted_db = min(max(TARGET_DB - 10 * np.log10(side_chain.voice_power), LEAST_DB), MOST_DB)
        if may_rise or wanted_db < state.gain_db:
            state.gain_db += (wanted_db - state.gain_db) * _STEP_S / SETTLING_S
    state.factor, state.next_factor = state.next_factor, 10 ** (state.gain_db / 20)


@kernel
def level(state: Record, voice: Samples, side_chain: Record, may_rise: bool) -> None:
    """In place. The piece must end no later than the step does."""
    for i in range(len(voice)):
        state.envelope += (voice[i] * voice[i] + 1e-20 - state.envelope) / (ENVELOPE_S * RATE)
        state.peak = max(state.envelope, state.peak * (1 - 1 / (RELEASE_S * RATE)))
        factor = state.factor + (state.next_factor - state.factor) * (state.filled + i + 1) / STEP
        voice[i] *= min(factor, max(np.sqrt(_CEILING / state.peak), 1.0))
    state.filled = (state.filled + len(voice)) % STEP
    if not state.filled:
        _decide(state, side_chain, may_rise)


def start_auto_level(state: Record, is_on: bool) -> None:
    state["is_on"], state["factor"], state["next_factor"] = is_on, 1.0, 1.0
