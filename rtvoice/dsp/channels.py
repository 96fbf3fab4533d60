"""Finding the voice among a microphone's channels.

A mix would cancel channels in opposite phase, and turn one channel of four down by 12 dB. So one channel is taken
whole: the one whose level rises furthest above its own floor, which a steady hum does not.
"""

import numpy as np

from rtvoice.dsp import Array, Samples
from rtvoice.dsp.compiler import kernel, layout
from rtvoice.dsp.curves import approach
from rtvoice.dsp.protection import WILD

MOST_CHANNELS = 64
SMOOTHING_S = 0.02
FLOOR_RISE_S = 5.0  # the floor falls at once, and grows by a factor of e in this long
HOLD_S = 2.0  # outlasts a pause between words
STEADY_SHARE = 0.01  # decides between channels that all stay at their floors
TAKEOVER = 2.0
FADE_S = 0.005

PICKER = layout(
    power=("f8", MOST_CHANNELS),
    floor=("f8", MOST_CHANNELS),
    score=("f8", MOST_CHANNELS),
    heard_s="f8",
    channel="i8",
    leaving="i8",
    leaving_share="f8",
)


@kernel
def _variance(samples: Samples) -> float:
    total = squares = 0.0
    for sample in samples:
        if abs(sample) <= WILD:
            total += sample
            squares += sample * sample
    return max(squares - total * total / len(samples), 0.0) / len(samples)


@kernel
def pick_channel(pickers: Array, frames: Samples, out: Samples, rate: float) -> None:
    """Fill `out` from `frames`, which has a column for each channel."""
    state, count, channels = pickers[0], len(frames), min(frames.shape[1], MOST_CHANNELS)
    if max(state.channel, state.leaving) >= channels:
        state.channel = state.leaving = 0
    if channels > 1 and count:
        seconds, best = count / rate, state.channel
        state.heard_s += seconds
        for channel in range(channels):
            weight = min(seconds / min(state.heard_s, SMOOTHING_S), 1.0)
            power = state.power[channel] + weight * (_variance(frames[:, channel]) + 1e-20 - state.power[channel])
            floor = min(power, state.floor[channel] * (1 + seconds / FLOOR_RISE_S)) if state.heard_s > 0.1 else power
            score = max(power - 2 * floor, STEADY_SHARE * power, state.score[channel] * np.exp(-seconds / HOLD_S))
            state.power[channel], state.floor[channel], state.score[channel] = power, floor, score
        for channel in range(channels):
            if state.score[channel] > state.score[best]:
                best = channel
        if state.score[best] > TAKEOVER * state.score[state.channel] and not state.leaving_share:
            state.channel, state.leaving, state.leaving_share = best, state.channel, 1.0
    for i in range(count):
        out[i] = frames[i, state.channel]
        if state.leaving_share:
            out[i] += state.leaving_share * (frames[i, state.leaving] - out[i])
            state.leaving_share = approach(state.leaving_share, 0.0, 1 / (FADE_S * rate))
