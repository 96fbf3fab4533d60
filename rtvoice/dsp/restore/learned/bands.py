"""Overlapping triangular bands on the mel scale."""

import numpy as np

from rtvoice.dsp import RATE, Array
from rtvoice.dsp.compiler import kernel
from rtvoice.dsp.restore.spectrum import BINS, HERTZ

BANDS = 28
CENTRES_HZ = 700 * np.expm1(np.linspace(0, np.log1p(RATE / 2 / 700), BANDS))
TRIANGLES = np.array([np.interp(HERTZ, CENTRES_HZ, peak) for peak in np.eye(BANDS)], np.float32)
WIDTHS = TRIANGLES.sum(axis=1)  # in bins

_FIRST = np.argmax(TRIANGLES > 0, axis=1).astype(np.uint64)
_END = (BINS - np.argmax(TRIANGLES[:, ::-1] > 0, axis=1)).astype(np.uint64)

Bands = ("f4", BANDS)


@kernel
def band_mean(bins: Array, band: int) -> float:
    total = np.float32(0)
    for k in range(_FIRST[band], _END[band]):
        total += TRIANGLES[band, k] * bins[k]
    return float(total / WIDTHS[band])


@kernel
def interpolate_bands(bands: Array, bins: Array) -> None:
    for k in range(BINS):
        bins[k] = 0.0
    for band in range(BANDS):
        for k in range(_FIRST[band], _END[band]):
            bins[k] += TRIANGLES[band, k] * bands[band]
