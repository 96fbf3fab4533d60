"""The filter of Matassini and Manfredi (2002) as a stream: neighbours from the past only.

The search is turned inside out, with the lag as the contiguous axis, so a sample costs O(T) whatever the signal:

1. Per lag, count the consecutive taps within the radius. A count of m is a neighbour in the maximum norm.
2. Per lag, sum (is a neighbour) / (number of neighbours) over the m*d windows that cover a sample.
3. That sample's output is the dot product of those sums with its history.

The sums are integers, so what a window adds it later takes away exactly, and nothing drifts.
"""

import numpy as np

from rtvoice.dsp import RATE, Array, Samples
from rtvoice.dsp.compiler import kernel, layout, new_state
from rtvoice.dsp.curves import GLIDE_S, approach
from rtvoice.dsp.paper.level import LEVEL, follow_level

_STATE = layout(level=LEVEL, seen="i8", lonely="i8", total_weight="i8", strength="f8")
_LANES = 128  # rows are padded to whole vectors, which spares every loop its scalar tail


@kernel
def find_neighbours(history: Samples, radius: np.float32, limits: Array, runs: Array, near: Array) -> int:
    """Advance each lag's run of close taps, mark the lags whose run has reached its limit, and count them."""
    newest = history[0]
    for lag in range(len(runs)):  # apart from the loop below, which then runs at the width of bytes, not floats
        near[lag] = np.uint8(255) if abs(history[lag] - newest) <= radius else np.uint8(0)
    count = np.int16(0)
    for lag in range(len(runs)):
        runs[lag] = run = np.uint8(min(np.uint8(runs[lag] + np.uint8(1)), np.uint8(254)) & near[lag])
        near[lag] = found = np.uint8(run >= limits[lag])
        count = np.int16(count + found)
    return int(count)


@kernel
def weighted_sum(
    history: Samples, weights: Array, entering: Array, share: int, leaving: Array, old_share: int
) -> float:
    """Add one window's neighbours to the weights, drop the oldest window's, and apply the weights."""
    total = np.float32(0)
    for lag in range(len(weights)):
        added = share if entering[lag] else np.int32(0)
        dropped = old_share if leaving[lag] else np.int32(0)
        weight = np.int32(weights[lag] + added - dropped)
        weights[lag] = weight
        total += np.float32(weight) * history[lag]
    return float(total)


@kernel
def _process(
    states: Array,
    ring: Samples,
    dry: Samples,
    limits: Array,
    runs: Array,
    near: Array,
    shares: Array,
    weights: Array,
    samples: Samples,
    m: int,
    history: int,
    radius: float,
    in_sigmas: bool,
    strength: float,
) -> None:
    state = states[0]
    d, span, size = len(runs), len(dry), len(ring) // 2
    whole = (2**31 - 1) // (span + 1)
    for i in range(len(samples)):
        n = state.seen
        state.seen += 1
        # Newest first and written twice, so that any history is one ascending slice.
        newest = size - 1 - n % size
        ring[newest] = ring[newest + size] = dry[n % span] = samples[i]
        sigma = follow_level(state.level, samples[i])
        if 0 <= n - span + 1 < history:  # a lag is open once its whole window lies inside the stream
            limits[n - span + 1] = m

        entering, leaving = n % (span + 1), (n + 1) % (span + 1)
        reach = np.float32(radius * sigma if in_sigmas else radius)
        count = find_neighbours(ring[newest:], reach, limits, runs[n % d], near[entering])
        share = (whole + count // 2) // count if count else 0
        shares[entering, 0], shares[entering, 1] = share, share * count
        state.total_weight += shares[entering, 1] - shares[leaving, 1]
        # In a loud hoarse vowel a window's only neighbour is often itself. Then only lag 0 has weight.
        state.lonely = state.lonely + 1 if count == 1 else 0
        in_use = weights[:1] if state.lonely > span else weights
        total = weighted_sum(
            ring[newest + span - 1 :], in_use, near[entering], shares[entering, 0], near[leaving], shares[leaving, 0]
        )

        state.strength = approach(state.strength, strength, 1 / (GLIDE_S * RATE))
        samples[i] = delayed = dry[(n + 1) % span]
        if state.total_weight and state.strength:
            samples[i] = delayed + state.strength * (total / state.total_weight - delayed)


def _aligned_zeros(shape: tuple[int, ...], dtype: type) -> Array:
    """Zeros that start on a cache line: a vector store that straddles two costs double."""
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    raw = np.zeros(size + 64, np.uint8)
    start = -raw.ctypes.data % 64
    return raw[start : start + size].view(dtype).reshape(shape)


class PaperFilter:
    """Replaces each window of m*d samples by the mean of its neighbours among the last `history` windows."""

    def __init__(self, m: int, d: int, history: int, radius: float, strength: float, in_sigmas: bool = True) -> None:
        span, lags = m * d, -(-history // _LANES) * _LANES
        self.latency = span - 1
        self.strength = strength
        state = new_state(_STATE)
        state["strength"] = strength
        self._buffers = (
            state,
            np.zeros(2 * (lags + span), np.float32),
            np.zeros(span),
            _aligned_zeros((lags,), np.uint8),
            _aligned_zeros((d, lags), np.uint8),
            _aligned_zeros((span + 1, lags), np.uint8),
            np.zeros((span + 1, 2), np.int32),
            _aligned_zeros((lags,), np.int32),
        )
        self._buffers[3][:] = 255  # no run reaches this: every lag starts closed
        self._options = (m, history, float(radius), in_sigmas)

    def process(self, samples: Samples) -> None:
        _process(*self._buffers, samples, *self._options, self.strength)
