"""The blocks and the spectra that this stage works in."""

import numpy as np

from rtvoice.dsp import RATE, Record
from rtvoice.dsp.compiler import kernel, layout
from rtvoice.dsp.fourier import HALF, PLACE, SIZE, invert_two, transform_two

BLOCK = BINS = HALF
BLOCK_S = BLOCK / RATE
LOWEST, HIGHEST = 4, 188  # the bins that evidence is taken from: 170 to 8100 Hz
EMPHASIS = 0.95  # without it, the strong low harmonics leak over all the other bins of a block
Single = np.float32

Bins = ("f4", BINS)
SPECTRUM = layout(re=Bins, im=Bins)


@kernel
def power_at(spectrum: Record, k: int) -> Single:
    return spectrum.re[k] * spectrum.re[k] + spectrum.im[k] * spectrum.im[k]


@kernel
def to_spectra(work: Record, first: Record, second: Record) -> None:
    """From `work.given.re` and `work.given.im`."""
    transform_two(work, first.re, first.im, second.re, second.im)


@kernel
def to_samples(work: Record, first: Record, second: Record) -> None:
    """Into `work.given.re` and `work.given.im`."""
    invert_two(work, first.re, first.im, second.re, second.im)
    for i in range(SIZE):
        work.given.re[i] = work.result.im[PLACE[i]] * Single(1 / SIZE)
        work.given.im[i] = work.result.re[PLACE[i]] * Single(1 / SIZE)


@kernel
def multiply(spectrum: Record, factor: Record, out: Record) -> None:
    for k in range(BINS):
        re, im = spectrum.re[k], spectrum.im[k]
        out.re[k], out.im[k] = re * factor.re[k] - im * factor.im[k], re * factor.im[k] + im * factor.re[k]


@kernel
def clear(spectrum: Record) -> None:
    for k in range(BINS):
        spectrum.re[k] = spectrum.im[k] = 0.0
