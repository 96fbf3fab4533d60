"""Clipping, found by its shape, so that it still shows after the file was turned down or compressed."""

import numpy as np

from rtvoice.dsp import Samples

_STEP = 0.001  # between bins, as a share of the level
_FAINTEST, _BINS = 1e-4, 12_000
_LEAST_SHARE = 0.005  # less hardly moves a measure
_FLAT_OVER_ROUND = 2
_RIPPLED_OVER_ROUND = 4.5  # a sine has under 4
_RIPPLES = (0.06, 0.2)


def _bins(ratio: float) -> int:
    return round(np.log(ratio) / _STEP)


def _on_flat_top(counts: Samples) -> float:
    """How many samples share one highest value. A round peak spreads its samples over the values below it."""
    used = np.flatnonzero(counts)
    top = used[-1] - 1 if counts[used[-1] - 1] else used[-1]
    below = used[used < top]
    if len(below) < 3:
        return 0
    flat, rounded = counts[top:].sum(), counts[min(top - _bins(1.02), below[-3]) : top].sum()
    return float(flat) if flat > _FLAT_OVER_ROUND * rounded else 0


def _on_rippled_top(counts: Samples, ripple: float) -> float:
    """How many crowd around one high value, as a flat top does after resampling or lossy coding.

    A few overshoot the crowd, which the broad peaks of a steady wave do not.
    """
    top, width = np.flatnonzero(counts)[-1], _bins(1 + ripple)
    if top < _bins(6) or np.count_nonzero(counts[top - _bins(2) :]) < 60:  # too coarse to have a shape
        return 0
    total, ends = np.cumsum(counts), np.arange(top - _bins(2.2), top - _bins(1.03))
    crowd, over = total[ends] - total[ends - width], total[-1] - total[ends]
    under = (total[ends - 3 * width // 2] - total[ends - 9 * width // 2]) / 3
    return float((crowd * (crowd > _RIPPLED_OVER_ROUND * (under + 10)) * (crowd > 3 * over)).max())


def _on_top(counts: Samples) -> float:
    return max(_on_flat_top(counts), *(_on_rippled_top(counts, ripple) for ripple in _RIPPLES))


class ClippingMeter:
    """Counts one channel's samples by sign and level."""

    def __init__(self, has_full_scale: bool = True) -> None:
        """A file of floats has no full scale."""
        self._counts, self._has_full_scale = np.zeros((2, _BINS)), has_full_scale

    def add(self, samples: Samples) -> None:
        for counts, levels in zip(self._counts, (samples, -samples), strict=True):
            places = np.log(levels[levels > _FAINTEST] / _FAINTEST) / _STEP
            counts += np.bincount(np.minimum(places.astype(int), _BINS - 1), minlength=_BINS)

    def share(self) -> float:
        """The clipped share of the louder samples, so that pauses do not dilute it. 0 if it is negligible."""
        sides = [counts for counts in self._counts if counts.any()]
        if not sides:
            return 0
        top = max(np.flatnonzero(counts)[-1] for counts in sides)
        loud = self._counts[:, max(top - _bins(30), 0) :].sum()
        on_tops = sum(map(_on_top, sides))
        # Lossy coding scatters a flat top at full scale, half of it to beyond.
        beyond = self._counts[:, _bins(1 / _FAINTEST) + 1 :].sum() if self._has_full_scale else 0
        share = min(max(on_tops, 2 * beyond) / loud, 1)
        return float(share) if share >= _LEAST_SHARE else 0
