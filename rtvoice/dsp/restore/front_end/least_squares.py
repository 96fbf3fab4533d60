"""Weighted least squares in every bin at once, solved recursively.

The inverse covariance is kept as the factors U D U* of Bierman (1977). So it stays positive in single precision, where
the textbook recursion drifts and blows up. Capping D keeps it bounded where the input tells nothing.
"""

import numpy as np

from rtvoice.dsp import Record
from rtvoice.dsp.compiler import kernel, layout

TOP = 128  # bins, which reach 5.5 kHz
INPUTS, OUTPUTS = 28, 2

_Row = ("f4", TOP)


def rows(count: int) -> np.dtype[np.void]:
    """Complex numbers for each bin, with the parts apart so that loops over bins vectorise."""
    return layout(re=("f4", (count, TOP)), im=("f4", (count, TOP)))


LEAST_SQUARES = layout(
    inputs=rows(INPUTS),
    errors=rows(OUTPUTS),
    variance=_Row,  # of the errors: the less, the more a step counts
    prior=("f4", INPUTS),  # the expected square of each input's weight
    weights=rows(OUTPUTS * INPUTS),
    upper=rows(INPUTS * (INPUTS - 1) // 2),  # column after column
    diagonal=("f4", (INPUTS, TOP)),
    gain=rows(INPUTS),
    column=layout(re=_Row, im=_Row, gain_re=_Row, gain_im=_Row),
)


@kernel
def forget(state: Record) -> None:
    state.weights.re[:] = state.weights.im[:] = 0.0
    state.upper.re[:] = state.upper.im[:] = 0.0
    for j in range(INPUTS):
        state.diagonal[j, :] = state.prior[j]


@kernel
def predict(state: Record, count: int, output: int, out: Record) -> None:
    """Set row `output` of `out` from the first `count` inputs."""
    x, w, total = state.inputs, state.weights, state.column
    for k in range(TOP):
        total.re[k] = total.im[k] = 0.0
    for j in range(count):
        at = np.uint64(output * INPUTS + j)
        for k in range(TOP):
            total.re[k] += w.re[at, k] * x.re[j, k] + w.im[at, k] * x.im[j, k]
            total.im[k] += w.re[at, k] * x.im[j, k] - w.im[at, k] * x.re[j, k]
    for k in range(TOP):
        out.re[output, k], out.im[output, k] = total.re[k], total.im[k]


@kernel
def _update_column(state: Record, j: int, kept: float) -> None:
    x, u, gain, new, first = state.inputs, state.upper, state.gain, state.column, j * (j - 1) // 2
    for k in range(TOP):
        new.re[k], new.im[k] = x.re[j, k], x.im[j, k]
    for i in range(j):
        at = np.uint64(first + i)
        for k in range(TOP):
            new.re[k] += u.re[at, k] * x.re[i, k] + u.im[at, k] * x.im[i, k]
            new.im[k] += u.re[at, k] * x.im[i, k] - u.im[at, k] * x.re[i, k]
    most, growth = state.prior[j], np.float32(1 / kept)
    for k in range(TOP):
        re, im, diagonal, before = new.re[k], new.im[k], state.diagonal[j, k], state.variance[k]
        state.variance[k] = after = before + diagonal * (re * re + im * im)
        state.diagonal[j, k] = min(diagonal * growth * (before / after), most)
        new.gain_re[k], new.gain_im[k], new.re[k], new.im[k] = diagonal * re, diagonal * im, re / before, -im / before
    for i in range(j):
        at = np.uint64(first + i)
        for k in range(TOP):
            u_re, u_im, gain_re, gain_im = u.re[at, k], u.im[at, k], gain.re[i, k], gain.im[i, k]
            re, im, new_re, new_im = new.re[k], new.im[k], new.gain_re[k], new.gain_im[k]
            u.re[at, k], u.im[at, k] = u_re - gain_re * re + gain_im * im, u_im - gain_re * im - gain_im * re
            gain.re[i, k], gain.im[i, k] = (
                gain_re + u_re * new_re - u_im * new_im,
                gain_im + u_re * new_im + u_im * new_re,
            )
    for k in range(TOP):
        gain.re[j, k], gain.im[j, k] = new.gain_re[k], new.gain_im[k]


@kernel
def learn(state: Record, count: int, outputs: int, kept: float) -> None:
    """Fit the first `count` inputs to the errors, using up their variance. `kept` of the old fit outlasts the step."""
    for j in range(count):
        _update_column(state, j, kept)
    gain, w, error = state.gain, state.weights, state.column
    for output in range(outputs):
        for k in range(TOP):
            error.re[k] = state.errors.re[output, k] / state.variance[k]
            error.im[k] = state.errors.im[output, k] / state.variance[k]
        for j in range(count):
            at = np.uint64(output * INPUTS + j)
            for k in range(TOP):
                gain_re, gain_im, re, im = gain.re[j, k], gain.im[j, k], error.re[k], error.im[k]
                w.re[at, k] += gain_re * re + gain_im * im
                w.im[at, k] += gain_im * re - gain_re * im
