"""Measures of a trajectory in delay coordinates.

Each takes a series with a standard deviation of 1, and gives NaN if it holds too few close pairs.
"""

import numpy as np

from rtvoice.dsp import Samples
from rtvoice.dsp.paper.neighbours import count_close_pairs, nearest_neighbours

DIMENSION = 4
DELAY = 4
RADIUS = 0.3
THEILER = 4  # in delays: points closer in time are neighbours only because the signal is smooth
FOLLOWED = 4  # delays over which neighbours are followed apart
PREDICTORS = 4


def _pairs(series: Samples, dimension: int, delay: int, radius: float) -> int:
    return count_close_pairs(series, len(series) - DIMENSION * delay, dimension, delay, THEILER * delay, radius)


def pseudo_entropy(series: Samples, delay: int = DELAY) -> float:
    """Correlation entropy at one scale: -ln of the chance that close points stay close for one more delay."""
    close, still_close = (_pairs(series, dimension, delay, RADIUS) for dimension in (DIMENSION, DIMENSION + 1))
    return float(np.log(close / still_close)) if still_close else np.nan


def pseudo_dimension(series: Samples, delay: int = DELAY) -> float:
    """The slope of the correlation sum over one octave of radius, after Grassberger and Procaccia."""
    few, many = (_pairs(series, DIMENSION, delay, radius) for radius in (RADIUS / 2**0.5, RADIUS * 2**0.5))
    return float(np.log2(many / few)) if few else np.nan


def lyapunov_exponent(series: Samples, delay: int = DELAY) -> float:
    """How fast nearest neighbours part, in nats a delay, after Rosenstein, Collins and De Luca."""
    points = np.lib.stride_tricks.sliding_window_view(series, (DIMENSION - 1) * delay + 1)[:, ::delay]
    usable = len(points) - FOLLOWED * delay
    own = np.arange(0, usable, delay)
    other = nearest_neighbours(series, usable, DIMENSION, delay, THEILER * delay, 1)[:, 0]
    steps = np.arange(1, FOLLOWED + 1)
    gaps = [np.log(abs(points[own + k * delay] - points[other + k * delay]).max(axis=1) + 1e-6).mean() for k in steps]
    return float(np.polyfit(steps, gaps, 1)[0])


def prediction_error(series: Samples, delay: int = DELAY) -> float:
    """The RMS error, in standard deviations, of predicting one delay ahead from the nearest neighbours' futures."""
    future = series[DIMENSION * delay :]
    nearest = nearest_neighbours(series, len(future), DIMENSION, delay, THEILER * delay, PREDICTORS)
    return float(np.sqrt(np.mean((future[nearest].mean(axis=1) - future[::delay]) ** 2)))
