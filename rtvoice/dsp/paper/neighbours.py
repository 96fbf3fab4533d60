"""Neighbours among all the delay vectors of one short frame, in the maximum norm.

Vectors less than a delay apart say much the same, so only every `delay`th one has its neighbours sought.
"""

import numpy as np

from rtvoice.dsp import Array, Samples
from rtvoice.dsp.compiler import kernel


@kernel
def _distances(series: Samples, i: int, dimension: int, delay: int, out: Samples, count: int) -> None:
    """From vector i to each of the first `count` vectors."""
    for j in range(count):
        out[j] = 0
    for k in range(dimension):
        own = series[i + k * delay]
        for j in range(count):
            gap = np.float32(abs(series[np.uint64(j + k * delay)] - own))
            out[j] = gap if gap > out[j] else out[j]


@kernel
def count_close_pairs(series: Samples, points: int, dimension: int, delay: int, apart: int, radius: float) -> int:
    """Pairs among the first `points` vectors that are within `radius`, and more than `apart` samples apart."""
    narrow, distances, count = series.astype(np.float32), np.empty(points, np.float32), 0
    for i in range(apart + 1, points, delay):
        _distances(narrow, i, dimension, delay, distances, i - apart)
        for j in range(i - apart):
            count += distances[j] <= np.float32(radius)
    return count


@kernel
def nearest_neighbours(series: Samples, points: int, dimension: int, delay: int, apart: int, count: int) -> Array:
    """The `count` nearest among the first `points` vectors that are more than `apart` samples away."""
    narrow, distances, best = series.astype(np.float32), np.empty(points, np.float32), np.empty(count, np.float32)
    found = np.zeros(((points + delay - 1) // delay, count), np.int64)
    for row in range(len(found)):
        _distances(narrow, row * delay, dimension, delay, distances, points)
        best[:] = np.inf
        worst, bar = 0, best[0]
        for j in range(points):
            if distances[j] < bar and abs(row * delay - j) > apart:
                best[worst], found[row, worst] = distances[j], j
                worst = int(best.argmax())
                bar = best[worst]
    return found


@kernel
def recurrences(series: Samples, dimension: int, delay: int) -> Samples:
    """The distance between every two vectors. A recurrence plot marks those below a radius."""
    narrow, points = series.astype(np.float32), len(series) - (dimension - 1) * delay
    matrix = np.empty((points, points), np.float32)
    for i in range(points):
        _distances(narrow, i, dimension, delay, matrix[i], points)
    return matrix
