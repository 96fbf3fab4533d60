"""Finding the voice among a microphone's channels.

A plain mix would cancel channels in opposite phase, and turn one channel of four down by 12 dB. So one channel leads:
the one whose level rises furthest above its own floor, which a steady hum does not. The next best is its secondary,
which `restore` uses as far as it helps.
"""

import numpy as np

from rtvoice.dsp import RATE, Array, Record, Samples
from rtvoice.dsp.compiler import kernel, layout, new_state
from rtvoice.dsp.curves import approach
from rtvoice.dsp.protection import TINY, WILD

MOST_CHANNELS = 64
STEP_S = 0.003
FORMANT_HZ = (800.0, 3000.0)  # levels are taken here, where a voice has more than hum, wind or a glottograph has
SMOOTHING_S = 0.02
FLOOR_RISE_S = 5.0  # the floor falls at once, and grows by a factor of e in this long
HOLD_S = 2.0  # outlasts a pause between words
STEADY_SHARE = 0.01  # decides between channels that all stay at their floors
TAKEOVER = 2.0
# Two microphones on one voice outdo each other by turns, and each change loses what was learnt of the room.
# So a new primary must also be far the stronger just now.
CLEAR_TAKEOVER, LATELY_S = 5.0, 0.3
# Someone else on a microphone of their own takes over in the primary's pause, with a sound that only their channel
# hears, that is loud for them, and that outlasts a click. The pause is longer than a "b", which a glottograph hears.
PAUSE_SHARE, PAUSE_S = 0.01, 0.2
ALONE, LOUD_SHARE, TURN_S = 16.0, 0.25, 0.06
FADE_S = 0.005
COPY = 1e-6  # channels whose powers agree this closely are one microphone
PARTING_S = 0.1  # the secondary is silent for this long after any change, so that what was learnt of it is dropped

_Channels = ("f8", MOST_CHANNELS)
PICKER = layout(
    filters=("f8", (MOST_CHANNELS, 3)),
    energy=_Channels,
    power=_Channels,
    floor=_Channels,
    score=_Channels,
    lately=_Channels,
    alone_s=_Channels,
    paused_s="f8",
    filled="i8",
    heard_s="f8",
    primary="i8",
    leaving="i8",
    leaving_share="f8",
    secondary="i8",  # the primary itself while there is none
    parted_s="f8",
)


@kernel
def _clean(sample: float) -> float:
    return float(sample) if TINY < abs(sample) <= WILD else 0.0


@kernel
def _add_energy(state: Record, channel: int, samples: Samples, rate: float) -> None:
    low, high = 1 - np.exp(-2 * np.pi * FORMANT_HZ[0] / rate), 1 - np.exp(-2 * np.pi * FORMANT_HZ[1] / rate)
    bass, more_bass, band = state.filters[channel, 0], state.filters[channel, 1], state.filters[channel, 2]
    energy = state.energy[channel]
    for given in samples:
        sample = _clean(given) + TINY  # which keeps the filters clear of denormals
        bass += low * (sample - bass)
        more_bass += low * (sample - bass - more_bass + TINY)
        band += high * (sample - bass - more_bass + TINY - band)
        energy += band * band
    state.filters[channel, 0], state.filters[channel, 1], state.filters[channel, 2] = bass, more_bass, band
    state.energy[channel] = energy


@kernel
def _score(state: Record, channels: int, seconds: float) -> None:
    state.heard_s += seconds
    weight, kept = min(seconds / min(state.heard_s, SMOOTHING_S), 1.0), np.exp(-seconds / HOLD_S)
    for channel in range(channels):
        power = state.power[channel] + weight * (state.energy[channel] + TINY - state.power[channel])
        floor = min(power, state.floor[channel] * (1 + seconds / FLOOR_RISE_S)) if state.heard_s > 0.1 else power
        rise = max(power - 2 * floor, STEADY_SHARE * power)
        state.score[channel] = max(rise, kept * state.score[channel])
        state.lately[channel] += (rise - state.lately[channel]) * seconds / LATELY_S
        state.power[channel], state.floor[channel], state.energy[channel] = power, floor, 0.0


@kernel
def _is_another_microphone(state: Record, channel: int) -> bool:
    return abs(state.power[channel] - state.power[state.primary]) > COPY * state.power[state.primary]


@kernel
def _outdoes(state: Record, channel: int, other: int) -> bool:
    is_stronger_now = state.lately[channel] > CLEAR_TAKEOVER * state.lately[other]
    return is_stronger_now and state.score[channel] > TAKEOVER * state.score[other]


@kernel
def _challenger(state: Record, channels: int, seconds: float) -> int:
    """The channel that should lead, which may be the one that does."""
    heard, floor = state.power[state.primary], state.floor[state.primary]
    is_pause = heard < max(PAUSE_SHARE * state.score[state.primary], ALONE * floor)
    state.paused_s = state.paused_s + seconds if is_pause else 0.0
    for channel in range(channels):
        least = max(ALONE * max(heard, state.floor[channel]), LOUD_SHARE * state.score[channel])
        state.alone_s[channel] = state.alone_s[channel] + seconds if state.power[channel] > least else 0.0
        if state.alone_s[channel] > TURN_S and state.paused_s > PAUSE_S:
            return channel
    best = state.score[:channels].argmax()
    return best if _outdoes(state, best, state.primary) else state.primary


@kernel
def _choose(state: Record, channels: int, seconds: float) -> None:
    state.parted_s = max(state.parted_s - seconds, 0.0)
    best = _challenger(state, channels, seconds)
    if best != state.primary and not state.leaving_share:
        # Or the last talker's peaks would win the lead back in the first pause.
        state.score[state.primary] = min(state.score[state.primary], state.score[best])
        state.lately[state.primary] = min(state.lately[state.primary], state.lately[best])
        state.primary, state.secondary, state.leaving, state.leaving_share = best, best, state.primary, 1.0
        state.parted_s, state.paused_s = PARTING_S, 0.0
    for channel in range(channels):
        if _is_another_microphone(state, channel):
            if state.secondary == state.primary:
                state.secondary = channel
            elif _outdoes(state, channel, state.secondary):
                state.secondary, state.parted_s = channel, PARTING_S


@kernel
def pick_channels(pickers: Array, frames: Samples, primary: Samples, secondary: Samples, rate: float) -> None:
    """Fill `primary` and `secondary` from `frames`, which has a column for each channel. No secondary gives silence."""
    state, channels = pickers[0], min(frames.shape[1], MOST_CHANNELS)
    if max(state.primary, state.leaving, state.secondary) >= channels:
        state.primary = state.leaving = state.secondary = 0
    step, start = max(round(STEP_S * rate), 1), 0
    while start < len(frames):
        end = min(start + step - state.filled, len(frames))
        has_secondary = state.secondary != state.primary and not state.parted_s
        for i in range(start, end):
            primary[i] = _clean(frames[i, state.primary])
            secondary[i] = _clean(frames[i, state.secondary]) if has_secondary else 0.0
            if state.leaving_share:
                primary[i] += state.leaving_share * (_clean(frames[i, state.leaving]) - primary[i])
                state.leaving_share = approach(state.leaving_share, 0.0, 1 / (FADE_S * rate))
        state.filled = (state.filled + end - start) % step
        if channels > 1:
            for channel in range(channels):
                _add_energy(state, channel, frames[start:end, channel], rate)
            if not state.filled:
                _score(state, channels, step / rate)
                _choose(state, channels, step / rate)
        start = end


class ChannelPicker:
    def __init__(self, rate: float = RATE) -> None:
        self._state, self._rate = new_state(PICKER), float(rate)

    def pick(self, frames: Samples) -> tuple[Samples, Samples]:
        """The primary and its secondary."""
        primary, secondary = np.empty(len(frames)), np.empty(len(frames))
        pick_channels(self._state, np.array(frames, np.float64, order="C"), primary, secondary, self._rate)
        return primary, secondary
