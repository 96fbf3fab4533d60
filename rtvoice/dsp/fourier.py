"""A Fourier transform that allocates nothing, which the ones that numba can call do not offer.

It has Pease's constant geometry: every pass is the same long loop, and so compiles to vector instructions.
"""

import numpy as np

from rtvoice.dsp import Array, Record
from rtvoice.dsp.compiler import kernel, layout

PASSES = 9
SIZE = 1 << PASSES
HALF = SIZE // 2

_TURNS = np.array([np.exp(-2j * np.pi * (np.arange(HALF) >> p << p) / SIZE) for p in range(PASSES)])
_COSINES, _SINES = _TURNS.real.astype(np.float32), _TURNS.imag.astype(np.float32)
PLACE = np.array([int(f"{k:0{PASSES}b}"[::-1], 2) for k in range(SIZE)], np.uint16)
"""Where in the result each frequency lies."""

_MIRROR = PLACE[-np.arange(HALF)]

_COMPLEX = layout(re=("f4", SIZE), im=("f4", SIZE))
FOURIER = layout(given=_COMPLEX, result=_COMPLEX)


@kernel
def _pass(source: Record, target: Record, number: int) -> None:
    for i in range(HALF):
        first_re, second_re, first_im, second_im = source.re[i], source.re[i + HALF], source.im[i], source.im[i + HALF]
        re, im, cosine, sine = first_re - second_re, first_im - second_im, _COSINES[number, i], _SINES[number, i]
        target.re[2 * i], target.re[2 * i + 1] = first_re + second_re, re * cosine - im * sine
        target.im[2 * i], target.im[2 * i + 1] = first_im + second_im, re * sine + im * cosine


@kernel
def transform(work: Record) -> None:
    """From `work.given`, which is used up, to `work.result`."""
    for number in range(0, PASSES - 1, 2):
        _pass(work.given, work.result, number)
        _pass(work.result, work.given, number + 1)
    _pass(work.given, work.result, PASSES - 1)


@kernel
def transform_two(work: Record, first_re: Array, first_im: Array, second_re: Array, second_im: Array) -> None:
    """The spectra of two real signals, which share one transform as `work.given.re` and `work.given.im`."""
    transform(work)
    half = np.float32(0.5)
    for k in range(HALF):
        re, im = work.result.re[PLACE[k]], work.result.im[PLACE[k]]
        mirror_re, mirror_im = work.result.re[_MIRROR[k]], work.result.im[_MIRROR[k]]
        first_re[k], first_im[k] = half * (re + mirror_re), half * (im - mirror_im)
        second_re[k], second_im[k] = half * (im + mirror_im), half * (mirror_re - re)


@kernel
def invert_two(work: Record, first_re: Array, first_im: Array, second_re: Array, second_im: Array) -> None:
    """SIZE times the two signals, in the order of PLACE: the first in `result.im`, the second in `result.re`."""
    work.given.re[HALF] = work.given.im[HALF] = 0.0
    for k in range(HALF):
        work.given.im[k], work.given.re[k] = first_re[k] - second_im[k], first_im[k] + second_re[k]
    for k in range(1, HALF):
        work.given.im[SIZE - k], work.given.re[SIZE - k] = first_re[k] + second_im[k], second_re[k] - first_im[k]
    transform(work)
