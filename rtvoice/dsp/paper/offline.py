"""The program in the appendix of Matassini and Manfredi (2002), looking both ways in time."""

from collections.abc import Callable

import numpy as np

from rtvoice.dsp import Array, Samples
from rtvoice.dsp.compiler import kernel

_CHUNK = 256  # windows between chances to interrupt


@kernel
def _is_within(series: Samples, a: int, b: int, m: int, d: int, radius: float, on_average: bool) -> bool:
    total = 0.0
    for k in range(m):
        distance = abs(series[a - k * d] - series[b - k * d])
        total += distance
        if (total > 2 * radius * m) if on_average else (distance > radius):
            return False
    return not on_average or total / m <= radius


@kernel
def _neighbours(
    series: Samples, order: Array, ordered: Samples, n: int, shape: tuple[int, int, int], radius: float, found: Array
) -> int:
    """Windows within `radius` in the maximum norm. Candidates come by value or by time, whichever gives fewer."""
    m, d, reach = shape
    first, last = max(m * d - 1, n - reach + 1), min(len(series), n + reach)
    slack = radius + 1e-9 * (radius + abs(series[n]))
    low, high = np.searchsorted(ordered, series[n] - slack), np.searchsorted(ordered, series[n] + slack, side="right")
    by_value = high - low < last - first
    count = 0
    for candidate in range(low, high) if by_value else range(first, last):
        j = order[candidate] if by_value else candidate
        if first <= j < last and _is_within(series, n, j, m, d, radius, False):
            found[count] = j
            count += 1
    return count


@kernel
def _has_enough(series: Samples, n: int, shape: tuple[int, int, int], radius: float, wanted: int) -> bool:
    """The paper counts neighbours by their mean absolute difference, and the window itself is one."""
    m, d, reach = shape
    count = 1
    for lag in range(1, reach):
        if count >= wanted:
            break
        for j in (n - lag, n + lag):
            if m * d - 1 <= j < len(series) and _is_within(series, n, j, m, d, radius, True):
                count += 1
    return count >= wanted


@kernel
def _correct_windows(
    series: Samples,
    order: Array,
    ordered: Samples,
    windows: Array,
    shape: tuple[int, int, int],
    radii: Samples,
    wanted: int,
    trend: bool,
    sums: Samples,
    found: Array,
) -> None:
    """Add to `sums`, whose rows are the paper's corr, nf, trend and tcount."""
    span = shape[0] * shape[1]
    correction = np.empty(span)
    for n in windows:
        for radius in radii:
            if not _has_enough(series, n, shape, radius, wanted):
                continue
            count = _neighbours(series, order, ordered, n, shape, radius, found)
            correction[:] = 0.0
            for j in found[:count]:
                window = series[j - span + 1 : j + 1]
                for k in range(span):
                    correction[k] += window[k]
            for k in range(span):
                correction[k] = series[n - span + 1 + k] - correction[k] / count
                sums[0, n - span + 1 + k] += correction[k]
                sums[1, n - span + 1 + k] += 1
            for j in found[: count if trend else 0]:
                for k in range(span):
                    sums[2, j - span + 1 + k] += correction[k]
                    sums[3, j - span + 1 + k] += 1
            break


def growing_radii(smallest: float, largest: float) -> list[float]:
    """From `smallest` up by factors of the square root of 2."""
    radii = [smallest, smallest * 2**0.5]
    while 0 < radii[-1] <= largest:
        radii.append(2 * radii[-2])  # exact, so that a limit of twice the start is reached
    return radii[:-1]


def filter_series(
    series: Samples,
    m: int,
    d: int,
    radii: list[float],
    *,
    reach: int | None = None,
    wanted: int = 1,
    iterations: int = 1,
    trend: bool = False,
    advance: Callable[[float], None] = lambda share: None,
) -> Samples:
    """Each window is averaged at the first of `radii` at which it has `wanted` neighbours less than `reach` away."""
    series = np.array(series, np.float64)
    shape = (m, d, min(reach or len(series), len(series)))
    windows, found = np.arange(m * d - 1, len(series)), np.empty(len(series), np.int64)
    for _ in range(iterations):
        order = np.argsort(series, kind="stable")
        ordered, sums = series[order], np.zeros((4, len(series)))
        for start in range(0, len(windows), _CHUNK):
            chunk = windows[start : start + _CHUNK]
            _correct_windows(series, order, ordered, chunk, shape, np.array(radii, float), wanted, trend, sums, found)
            advance(len(chunk) / len(windows) / iterations)
        corr, nf, drift, drift_count = sums
        series = series - np.where(nf > 0, corr / np.maximum(nf, 1) - drift / np.maximum(drift_count, 1), 0)
    return series
