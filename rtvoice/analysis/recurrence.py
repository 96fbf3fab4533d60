"""The paper's recipe for its parameters, read off the recurrence plot."""

import math

import numpy as np

from rtvoice.analysis.voice import Voice
from rtvoice.dsp import RATE, Array, Samples
from rtvoice.dsp.paper.level import LOCAL_SCALE
from rtvoice.dsp.paper.neighbours import recurrences

RADII = (0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.6)
FRAMES = 24
TAPS = 30
THIN = 0.06  # of a period: how wide a line may be and still mark one place in the cycle


def embedding_for(pitch_hz: float) -> tuple[int, int]:
    """m and d whose product just covers one pitch period."""
    period = RATE / pitch_hz
    d = math.ceil(period / TAPS)
    return math.ceil(period / d), d


def _by_lag(matrix: Samples, shortest: int) -> Samples:
    """The plot sheared so that its diagonals are rows."""
    half = len(matrix) // 2
    return np.array([matrix.diagonal(lag)[:half] for lag in range(shortest, half)])


def _in_long_runs(marks: Array, length: int) -> Array:
    """The marks that belong to a run of at least `length` along their row."""
    padded = np.pad(marks, ((0, 0), (1, 1))).ravel()
    edges = np.flatnonzero(np.diff(padded, prepend=False))
    lengths = np.diff(edges, append=len(padded))
    keep = np.repeat(lengths >= length, lengths) & padded[edges[0] :] if len(edges) else np.zeros(0, bool)
    return np.pad(keep, (len(padded) - len(keep), 0)).reshape(len(marks), -1)[:, 1:-1]


def line_quality(marks: Array, period: float) -> float:
    """From 0 to 1: how much of the time has a long line, times how many of the dots lie on thin ones."""
    if not marks.any():
        return 0.0
    on_long = _in_long_runs(marks, round(period / 2))
    thick = _in_long_runs(marks.T, max(round(THIN * period), 3) + 1).T
    lines = on_long & ~thick
    return float(lines.any(axis=0).mean() * lines.sum() / marks.sum())


def best_radius(voice: Voice, pitch_hz: float, is_local: bool) -> float | None:
    """The radius, in sigmas, whose lines are longest and thinnest with fewest strays. None if there are no lines."""
    (m, d), period = embedding_for(pitch_hz), RATE / pitch_hz
    series, size = voice.samples / voice.samples[voice.sounding].std(), max(round(6 * period), 1024)
    starts, scores = voice.frame_starts(size), np.zeros(len(RADII))
    for start in starts[:: math.ceil(len(starts) / FRAMES)]:
        frame = series[start : start + size]
        sigma = LOCAL_SCALE * frame.std() if is_local else 1.0
        distances = _by_lag(recurrences(frame, m, d), round(period / 2))
        scores += [line_quality(distances <= radius * sigma, period) for radius in RADII]
    return RADII[int(scores.argmax())] if scores.any() else None
