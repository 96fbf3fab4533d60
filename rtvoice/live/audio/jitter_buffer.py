"""An adaptive jitter buffer: a queue between two audio clocks, which keeps its delay small and steady.

A device either pulls from it, or is topped up from it and holds the spare itself. It is read through a windowed sinc
at a ratio that it steers, so it also converts between rates. soxr would do that too, but in bursts and with tens of
milliseconds of delay.
"""

import numpy as np

from rtvoice.dsp import Array, Record, Samples
from rtvoice.dsp.compiler import kernel, layout, new_state
from rtvoice.dsp.curves import approach

SIZE = 1 << 17
PHASES = 128
ZERO_CROSSINGS = 12
WATCH_S = 0.5  # the spare is the least that was left after any read in this long
STEERING_S = 4.0
MOST_STEERING = 0.002  # 3.5 cents of pitch, and ten times any clock's drift
STEERING_CHANGE = 0.001  # in a second; the feedback canceller could not follow a jump
MARGIN_S = 0.009  # as the clocks slide past each other, the spare drops by a whole block at once
TOP_UP_MARGIN_S = 0.005
MARGIN_STEP_S, MOST_MARGIN_S = 0.003, 0.03  # running dry earns a wider margin, which then wears off
MARGIN_WEAR = 1e-4
BACKLOG_S = 0.012  # this much more spare than the margin is skipped at once, not steered away
FLOOD_S = 0.15
FADE_S = 0.002

JITTER_BUFFER = layout(
    ring=("f4", SIZE),
    written="i8",
    position="f8",
    step="f8",
    steering="f8",
    wanted_steering="f8",
    spare="f8",
    watched_s="f8",
    extra_margin_s="f8",
    gain="f8",
    flowing="b1",
    skip="f8",
    dropouts="i8",
)


def sinc_table(step: float) -> Samples:
    stretch = max(step, 1.0)
    half = int(np.ceil(ZERO_CROSSINGS * stretch))
    offsets = np.arange(1 - half, half + 1) - np.linspace(0, 1, PHASES + 1)[:, None]
    table = np.sinc(0.9 * offsets / stretch) * np.i0(8 * np.sqrt(np.maximum(1 - (offsets / half) ** 2, 0)))
    return (table / table.sum(axis=1, keepdims=True)).astype(np.float32)


@kernel
def push(states: Array, samples: Samples) -> None:
    state = states[0]
    for i in range(len(samples)):
        state.ring[(state.written + i) % SIZE] = samples[i]
    state.written += len(samples)


@kernel
def _interpolate(state: Record, table: Samples) -> float:
    taps, whole = table.shape[1], int(state.position)
    fine = (state.position - whole) * PHASES
    row, blend = int(fine), fine - int(fine)
    total = 0.0
    for tap in range(taps):
        weight = table[row, tap] + blend * (table[row + 1, tap] - table[row, tap])
        total += weight * state.ring[(whole + tap) % SIZE]
    return total


@kernel
def _steer(state: Record, spare: float, seconds: float, rate: float, margin: float) -> None:
    state.spare = min(state.spare, spare) if state.watched_s else spare
    state.watched_s += seconds
    state.steering = approach(state.steering, state.wanted_steering, STEERING_CHANGE * seconds)
    if spare > FLOOD_S * rate and state.watched_s > 0.05:
        state.skip, state.watched_s = spare - margin, 0.0
    elif state.watched_s >= WATCH_S:
        excess_s = (state.spare - margin) / rate
        if excess_s > BACKLOG_S:
            state.skip = excess_s * rate
        else:
            state.wanted_steering = min(max(excess_s / STEERING_S, -MOST_STEERING), MOST_STEERING)
        state.extra_margin_s = max(state.extra_margin_s - MARGIN_WEAR * state.watched_s, 0.0)
        state.watched_s = 0.0


@kernel
def note_underrun(state: Record) -> None:
    state.dropouts += 1
    state.extra_margin_s = min(state.extra_margin_s + MARGIN_STEP_S, MOST_MARGIN_S - MARGIN_S)


@kernel
def top_up(states: Array, table: Samples, out: Samples, spare: float, rate: float) -> int:
    """Empty the queue into `out`, for a device of the same nominal rate that still holds `spare` samples."""
    state, count = states[0], 0
    end, step = state.written - table.shape[1], 1 + state.steering
    if not state.skip:
        margin = (TOP_UP_MARGIN_S + state.extra_margin_s) * rate
        _steer(state, spare, max(end - state.position, 0.0) / rate, rate, margin)
    while state.position < end:
        state.gain = approach(state.gain, 0.0 if state.skip else 1.0, 1 / (FADE_S * rate))
        if state.skip and state.gain == 0:
            state.skip = max(state.skip - step, 0.0)
            state.dropouts += not state.skip
        elif count < len(out):
            out[count] = min(max(state.gain * _interpolate(state, table), -1.0), 1.0)
            count += 1
        state.position += step
    return count


@kernel
def _pull(states: Array, table: Samples, out: Samples, rate: float) -> None:
    state = states[0]
    end = state.written - table.shape[1]
    step = state.step * (1 + state.steering)
    fade, margin = FADE_S * rate, (MARGIN_S + state.extra_margin_s) * rate
    if not state.flowing and end - state.position >= len(out) * step + margin:
        state.position = max(state.position, end - len(out) * step - margin)
        state.flowing, state.watched_s, state.skip = True, 0.0, 0.0
    for i in range(len(out)):
        left = end - state.position
        if state.flowing and left < step:
            state.flowing, state.gain = False, 0.0
            note_underrun(state)
        if not state.flowing:
            out[i] = 0.0
            continue
        # Fading out as the queue runs dry, and before a skip, turns a click into a dip.
        state.gain = min(approach(state.gain, 0.0 if state.skip else 1.0, step / fade), left / fade)
        out[i] = min(max(state.gain * _interpolate(state, table), -1.0), 1.0)
        state.position += step
        if state.skip and state.gain == 0:
            state.position = min(state.position + state.skip, end - step)
            state.skip, state.watched_s = 0.0, 0.0
            state.dropouts += 1
    if state.flowing and not state.skip:
        _steer(state, end - state.position, len(out) * step / rate, rate, margin)


class JitterBuffer:
    """For one thread that pushes and one that pulls. Neither ever waits: each moves only its own counter."""

    def __init__(self, push_rate: float, pull_rate: float) -> None:
        self._rate = float(push_rate)
        self._table = sinc_table(push_rate / pull_rate)
        self._state = new_state(JITTER_BUFFER)
        self._state["step"] = push_rate / pull_rate
        self.push(np.zeros(0, np.float32))
        self.pull(np.zeros(0, np.float32))

    def push(self, samples: Samples) -> None:
        push(self._state, samples)

    def pull(self, out: Samples) -> None:
        """Fill `out`, with silence if the queue has run dry."""
        _pull(self._state, self._table, out, self._rate)

    @property
    def delay_s(self) -> float:
        return float(self._state["written"][0] - self._state["position"][0]) / self._rate

    @property
    def steering(self) -> float:
        return float(self._state["steering"][0])

    @property
    def dropouts(self) -> int:
        return int(self._state["dropouts"][0])


@kernel
def _convert(states: Array, table: Samples, samples: Samples, out: Samples) -> int:
    push(states, samples)
    state = states[0]
    count = 0
    while state.position < state.written - table.shape[1] and count < len(out):
        out[count] = _interpolate(state, table)
        state.position += state.step
        count += 1
    return count


class Resampler:
    """The same interpolation at a fixed ratio, for a microphone that refuses the Corrector's rate."""

    def __init__(self, rate: float, new_rate: float) -> None:
        self._table = sinc_table(rate / new_rate)
        self._state = new_state(JITTER_BUFFER)
        self._state["step"] = rate / new_rate
        self._out = np.zeros(SIZE)
        self.convert(np.zeros(0))

    def convert(self, samples: Samples) -> Samples:
        """The result is valid until the next call."""
        return self._out[: _convert(self._state, self._table, samples, self._out)]
