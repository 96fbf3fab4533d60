"""The filter of Matassini and Manfredi (2002) as a stream: neighbours from the past only.

The search is turned inside out, with the lag as the contiguous axis, so a sample costs O(T) whatever the signal:

1. Per lag, count the consecutive taps within the radius. A count of m is a neighbour in the maximum norm.
2. Per lag, sum (is a neighbour) / (number of neighbours) over the m*d windows that cover a sample.
3. That sample's output is the dot product of those sums with its history.

The sums are integers, so what a window adds it later takes away exactly, and nothing drifts.
"""

from itertools import accumulate

import numpy as np

from rtvoice.dsp import RATE, Array, Samples
from rtvoice.dsp.compiler import kernel, layout
from rtvoice.dsp.compiler.pointers import array_at
from rtvoice.dsp.curves import GLIDE_S, approach
from rtvoice.dsp.method import Method
from rtvoice.dsp.paper.level import LEVEL, LOCAL_LEVEL, follow_level, follow_local_level

# The buffers' sizes depend on the settings, so they follow this record in memory, each at its offset.
_STATE = layout(
    level=LEVEL,
    local_level=LOCAL_LEVEL,
    is_local="b1",
    seen="i8",
    lonely="i8",
    total_weight="i8",
    strength="f8",
    wanted_strength="f8",
    m="i8",
    d="i8",
    history="i8",
    lags="i8",
    radius="f8",
    in_sigmas="b1",
    offset=layout(ring="i8", dry="i8", limits="i8", runs="i8", near="i8", shares="i8", weights="i8"),
)
_CACHE_LINE = 64  # every buffer starts on one: a vector store that straddles two costs double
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
def _process(address: int, samples_at: int, _secondary_at: int, count: int, _side_chain_at: int) -> int:
    _filter(address, array_at(samples_at, count, np.float64))
    return 1


@kernel
def _filter(address: int, samples: Samples) -> None:
    """In place, with the PaperFilter whose state is at `address`."""
    state = array_at(address, 1, _STATE)[0]
    m, d, history, lags, offset = state.m, state.d, state.history, state.lags, state.offset
    radius, in_sigmas, strength = state.radius, state.in_sigmas, state.wanted_strength
    span, size = m * d, lags + m * d
    ring = array_at(address + offset.ring, 2 * size, np.float32)
    dry = array_at(address + offset.dry, span, np.float64)
    limits = array_at(address + offset.limits, lags, np.uint8)
    runs = array_at(address + offset.runs, (d, lags), np.uint8)
    near = array_at(address + offset.near, (span + 1, lags), np.uint8)
    shares = array_at(address + offset.shares, (span + 1, 2), np.int32)
    weights = array_at(address + offset.weights, lags, np.int32)
    whole = (2**31 - 1) // (span + 1)
    for i in range(len(samples)):
        n = state.seen
        state.seen += 1
        # Newest first and written twice, so that any history is one ascending slice.
        newest = size - 1 - n % size
        ring[newest] = ring[newest + size] = dry[n % span] = samples[i]
        sigma = (
            follow_local_level(state.local_level, samples[i])
            if state.is_local
            else follow_level(state.level, samples[i])
        )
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


class PaperFilter(Method):
    """Replaces each window of m*d samples by the mean of its neighbours among the last `history` windows."""

    def __init__(
        self,
        m: int,
        d: int,
        history: int,
        radius: float,
        strength: float,
        in_sigmas: bool = True,
        is_local: bool = False,
    ) -> None:
        span, lags = m * d, -(-history // _LANES) * _LANES
        self.latency = span - 1
        sizes = {
            "state": _STATE.itemsize,
            "ring": 4 * 2 * (lags + span),
            "dry": 8 * span,
            "limits": lags,
            "runs": d * lags,
            "near": (span + 1) * lags,
            "shares": 4 * 2 * (span + 1),
            "weights": 4 * lags,
        }
        *starts, end = accumulate((size + -size % _CACHE_LINE for size in sizes.values()), initial=0)
        offsets = dict(zip(sizes, starts, strict=True))
        memory = np.zeros(end + _CACHE_LINE, np.uint8)
        super().__init__(_process, memory[-memory.ctypes.data % _CACHE_LINE :])
        self.state[offsets["limits"] :][:lags] = 255  # no run reaches this: every lag starts closed
        record = self._record()
        for name in offsets.keys() - {"state"}:
            record["offset"][name] = offsets[name]
        record[["m", "d", "history", "lags", "radius", "in_sigmas"]] = m, d, history, lags, radius, in_sigmas
        record["is_local"] = is_local
        record["strength"] = record["wanted_strength"] = strength

    def _record(self) -> Array:
        return self.state[: _STATE.itemsize].view(_STATE)

    def aim(self, strength: float) -> None:
        """Glide to this. Another thread may be processing meanwhile."""
        self._record()["wanted_strength"] = strength
