"""Predict the late reverberation, or tail, from the past of both microphones, and subtract it.

This is weighted prediction error (Yoshioka and Nakatani, 2012), solved recursively. It is linear, so it distorts
nothing. A frame is predicted from those that ended before it begins, so it adds no delay.
"""

import numpy as np

from rtvoice.dsp import Array, Record, Samples
from rtvoice.dsp.compiler import kernel, layout
from rtvoice.dsp.curves import approach, ramp
from rtvoice.dsp.fourier import SIZE
from rtvoice.dsp.restore.front_end.least_squares import INPUTS, LEAST_SQUARES, TOP, forget, learn, predict, rows
from rtvoice.dsp.restore.front_end.stft import FRAME_HOPS, PAIR, PRIMARY, SECONDARY, overlap_add
from rtvoice.dsp.restore.pitch.periodicity import HOP
from rtvoice.dsp.restore.spectrum import BINS, SILENT, band_power, bin_of

GAP = 2  # frames between a sound and the first that its tail is predicted for
PRIMARY_TAPS = 16  # which reach 0.2 s
PAST = GAP + PRIMARY_TAPS
PRIOR, PRIOR_DECAY = 0.06, 0.83  # the expected power of the first tap, and of each against the one before
KEPT, KEPT_WHEN_WRONG = 0.9993, 0.99  # how much of the fit outlasts a frame

# The voice's own power is estimated from the bin's neighbours too, and never taken for nothing.
NEIGHBOURS = 0.5
LAST_FRAME = 0.5
HEARD_SHARE = 0.1
FLOOR = 0.01
USUAL_FRAMES = 100.0

# A held note predicts itself, and would be cancelled. So only sound whose level is changing counts.
CHANGING = 5.0
OPENING_FRAMES, CLOSING_FRAMES = 2.0, 25.0
LOW = bin_of(150)

# The prediction is used as far as it has lately been right, which it is not after the talker moves.
BAND = 16
BANDS = TOP // BAND
CHECK_FRAMES = 60.0
RIGHT = (0.0, 0.6)  # the share of the prediction that was found in the sound: from no use to full use
WRONG = (0.3, 0.0)
MOST_TAIL = 10.0  # times the hop's own energy; beyond it the microphone has been switched off

DEREVERBERATION = layout(
    least_squares=LEAST_SQUARES,
    past=rows(2 * PAST),
    levels=("f8", PAST),
    predicted=(rows(2), GAP),
    power=("f4", TOP + 2),
    last_power=("f4", TOP),
    usual=("f4", TOP),
    found=("f8", BANDS),
    expected=("f8", BANDS),
    used=PAIR,  # what is subtracted from the next frame but one
    clean=PAIR,  # this frame without its tail
    sound=("f4", (2, SIZE)),
    frames="i8",
    open="f8",
    limit="f8",
)


@kernel
def reset_dereverberation(state: Record) -> None:
    for j in range(INPUTS):
        state.least_squares.prior[j] = PRIOR * PRIOR_DECAY ** (j % PRIMARY_TAPS)
    forget(state.least_squares)
    state.found[:] = state.expected[:] = 0.0


@kernel
def _gather(state: Record, newest: int, count: int) -> None:
    """Make the frames from `newest` backwards the prediction's inputs: the primary's, and then the secondary's."""
    inputs = state.least_squares.inputs
    for j in range(count):
        row = 2 * ((newest - j % PRIMARY_TAPS) % PAST) + j // PRIMARY_TAPS
        for k in range(TOP):
            inputs.re[j, k], inputs.im[j, k] = state.past.re[row, k], state.past.im[row, k]


@kernel
def _check(state: Record, heard: Record, predicted: Record) -> None:
    for band in range(BANDS):
        found = expected = np.float32(0)
        for k in range(band * BAND, (band + 1) * BAND):
            re, im, heard_re, heard_im = (
                predicted.re[PRIMARY, k],
                predicted.im[PRIMARY, k],
                heard.re[PRIMARY, k],
                heard.im[PRIMARY, k],
            )
            scale = state.least_squares.variance[k] + heard_re**2 + heard_im**2
            found += (re * heard_re + im * heard_im) / scale
            expected += (re * re + im * im) / scale
        state.found[band] += (found - state.found[band]) / CHECK_FRAMES
        state.expected[band] += (expected - state.expected[band]) / CHECK_FRAMES


@kernel
def _weigh(state: Record, stft: Record, channels: int) -> None:
    """Set the errors, and the voice's own power as their variance."""
    solver, heard, errors = state.least_squares, stft.now, state.least_squares.errors
    for k in range(TOP):
        state.power[k + 1] = np.float32(HEARD_SHARE) * stft.power[k] + SILENT
    for channel in range(channels):
        predict(solver, INPUTS if channels == 2 else PRIMARY_TAPS, channel, errors)
        for k in range(TOP):
            re, im = heard.re[channel, k] - errors.re[channel, k], heard.im[channel, k] - errors.im[channel, k]
            errors.re[channel, k], errors.im[channel, k] = re, im
            state.power[k + 1] += (re * re + im * im) * np.float32((1 - HEARD_SHARE) / channels)
    for k in range(TOP):
        power = state.power[k + 1] + np.float32(NEIGHBOURS) * (state.power[k] + state.power[k + 2])
        state.usual[k] += (power - state.usual[k]) * np.float32(1 / USUAL_FRAMES)
        solver.variance[k] = power + np.float32(LAST_FRAME) * state.last_power[k] + np.float32(FLOOR) * state.usual[k]
        state.last_power[k] = power


@kernel
def _use(state: Record, predicted: Record, amount: float, channels: int) -> None:
    for band in range(BANDS):
        share = np.float32(amount * ramp(state.found[band] / (state.expected[band] + 1e-6), RIGHT[0], RIGHT[1]))
        for channel in range(2):
            for k in range(max(band * BAND, 1), (band + 1) * BAND):
                state.used.re[channel, k] = share * predicted.re[channel, k] if channel < channels else 0.0
                state.used.im[channel, k] = share * predicted.im[channel, k] if channel < channels else 0.0


@kernel
def follow_dereverberation(state: Record, stft: Record, channels: int, amount: float, may_learn: bool) -> None:
    """Learn from the newest frame, and predict `amount` of the tail for the next half frame."""
    state.frames += 1
    heard, slot, count = stft.now, state.frames % PAST, INPUTS if channels == 2 else PRIMARY_TAPS
    predicted = state.predicted[state.frames % GAP]
    for channel in range(2):
        for k in range(BINS):
            state.clean.re[channel, k], state.clean.im[channel, k] = heard.re[channel, k], heard.im[channel, k]
        for k in range(TOP):
            state.past.re[2 * slot + channel, k] = heard.re[channel, k]
            state.past.im[2 * slot + channel, k] = heard.im[channel, k]
            state.clean.re[channel, k] -= predicted.re[channel, k]
            state.clean.im[channel, k] -= predicted.im[channel, k]
    state.levels[slot] = band_power(stft.power, LOW, TOP)
    is_changing = state.levels.max() > CHANGING * state.levels.min()
    state.open = approach(
        state.open, 1.0 if is_changing else 0.0, 1 / (OPENING_FRAMES if is_changing else CLOSING_FRAMES)
    )

    if is_changing and may_learn:
        _gather(state, state.frames - GAP, count)
        _weigh(state, stft, channels)
        _check(state, heard, predicted)
        wrong = ramp((state.found.sum() + 1e-6) / (state.expected.sum() + 1e-6), WRONG[0], WRONG[1])
        learn(state.least_squares, count, channels, KEPT + wrong * (KEPT_WHEN_WRONG - KEPT))
    predicted.re[:] = predicted.im[:] = 0.0
    if state.open > 0:
        _gather(state, state.frames, count)
        for channel in range(channels):
            predict(state.least_squares, count, channel, predicted)
    _use(state, predicted, amount * state.open, channels)
    overlap_add(stft.fourier, state.used, state.sound)


@kernel
def late_reverberation(state: Record, hops: int, primary: Samples, out: Array) -> None:
    """Set the rows of `out` to the tail of the hop that comes after `hops` others."""
    start, heard, tail = hops % FRAME_HOPS * HOP, 0.0, 1e-80
    for i in range(HOP):
        heard += primary[i] ** 2
        tail += state.sound[PRIMARY, start + i] ** 2
    before, state.limit = state.limit, min(np.sqrt(MOST_TAIL * heard / tail), 1.0)
    for i in range(HOP):
        gain = before + (state.limit - before) * (i + 1) / HOP
        out[PRIMARY, i], out[SECONDARY, i] = (
            gain * state.sound[PRIMARY, start + i],
            gain * state.sound[SECONDARY, start + i],
        )
