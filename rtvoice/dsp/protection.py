"""Keep bad samples out of the methods, and overloads out of the output."""

import numpy as np

from rtvoice.dsp import RATE, Record, Samples
from rtvoice.dsp.compiler import kernel, layout
from rtvoice.dsp.curves import GLIDE_S, approach

WILD = 16.0  # 24 dB over full scale is a fault, not a loud voice
TINY = 1e-30  # below this, arithmetic turns denormal and slow
LOOK_AHEAD = 12
RELEASE_S = 0.08

LIMITER = layout(
    samples=("f8", LOOK_AHEAD + 1),
    allowed=("f8", LOOK_AHEAD + 1),
    held=("f8", LOOK_AHEAD + 1),
    position="i8",
    busy="i8",
    reduction="f8",
    gain="f8",
    wanted_gain="f8",
    rate="f8",
)


@kernel
def sanitise(samples: Samples) -> None:
    """Silence NaN, infinity and wild samples, in place."""
    for i in range(len(samples)):
        if not TINY < abs(samples[i]) <= WILD:
            samples[i] = 0.0


@kernel
def limit(state: Record, samples: Samples) -> None:
    """Output gain, then a look-ahead limiter that leaves anything within full scale untouched."""
    gain, rate = state.wanted_gain, state.rate
    size = LOOK_AHEAD + 1
    release = np.exp(-1 / (RELEASE_S * rate))
    for i in range(len(samples)):
        state.gain = approach(state.gain, gain, max(state.gain, gain) / (GLIDE_S * rate))
        now = state.position
        state.position = oldest = now + 1 if now + 1 < size else 0
        state.samples[now] = sample = samples[i] * state.gain
        state.allowed[now] = 1 / abs(sample) if abs(sample) > 1 else 1.0
        if abs(sample) > 1 or state.reduction > 0:
            state.busy = 2 * size
        if state.busy == 0:
            samples[i] = state.samples[oldest]
            continue
        # The mean of the last minima ramps down in time for the peak that caused them.
        state.busy -= 1
        state.reduction = max(1 - state.allowed.min(), state.reduction * release - 1e-7, 0.0)
        state.held[now] = state.reduction
        samples[i] = min(max(state.samples[oldest] * (1 - state.held.mean()), -1.0), 1.0)


def aim_limiter(state: Record, gain_db: float) -> None:
    """Glide to this. Another thread may be processing meanwhile."""
    state["wanted_gain"] = 10 ** (gain_db / 20)


def start_limiter(state: Record, gain_db: float, rate: float = RATE) -> None:
    aim_limiter(state, gain_db)
    state["allowed"], state["gain"], state["rate"] = 1.0, state["wanted_gain"], rate
