"""What is left of a block once the echo is taken away: its power, how steady it is, and how well the echo fitted."""

import numpy as np

from rtvoice.dsp import Array, Record
from rtvoice.dsp.compiler import kernel, layout
from rtvoice.dsp.feedback.spectra import BINS, HIGHEST, LOWEST, SPECTRUM, Bins, Single, power_at

NOTHING = Single(1e-10)  # far below any microphone's own noise
STEADY_KEPT = Single(0.85)
STEADY_DISCOUNT = 4.0  # a steady tone says the same thing in every block, and must not be counted as often
SHIFTED_DISCOUNT = 0.1  # of that, once the frequency shift protects it
LEAKAGE = Single(1e-5)
SWELLING_SHARE, ATTACK_BLOCKS = 0.6, 5
HARM_KEPT = Single(0.82)  # 60 ms: a held note beats against its shifted echo, and that must even out
HARMFUL, KEPT_IF_HARMFUL = 0.04, 0.2  # of the echo path
FIT_FROM = 20  # below this bin, a voice resembles its own past

RESIDUAL = layout(
    error=SPECTRUM,
    echo=SPECTRUM,
    windowed_error=SPECTRUM,
    windowed_echo=SPECTRUM,
    earlier=(SPECTRUM, 2),
    repeat=SPECTRUM,
    repeat_power=Bins,
    power=Bins,
    windowed_power=Bins,
    heard_power=Bins,
    echo_power=Bins,
    lately_heard=Bins,
    lately_left=Bins,
    steadiness=Bins,
    fresh=Bins,  # from 0 to 1: how much is new in a bin
    worth=Bins,  # from 0 to 1: how much of it is not leakage from another
    discounted=Bins,
    near=Bins,
    blocks="i8",
    floor="f8",
    steady="f8",
    pure="f8",  # the share of the strongest tone
    tone_bin="i8",
    tone_blocks="i8",
    tone_at_first="f8",
    swell="f8",  # how far that tone's power has grown since its attack
    fit="f8",  # the correlation of the predicted echo with what was heard
    harm="f8",  # from -1 to 1, over the bins: above 0, taking the echo away has added sound
)


@kernel
def _window(source: Record, target: Record) -> None:
    for k in range(2, BINS - 2):
        target.re[k] = source.re[k] - Single(0.5) * (source.re[k - 2] + source.re[k + 2])
        target.im[k] = source.im[k] - Single(0.5) * (source.im[k - 2] + source.im[k + 2])


@kernel
def _follow_steadiness(state: Record) -> None:
    state.blocks += 1
    now, then, repeat = state.error, state.earlier[state.blocks % 2], state.repeat
    for k in range(BINS):
        power = power_at(now, k)
        state.power[k] = Single(0.3) * state.power[k] + Single(0.7) * power + NOTHING
        repeat.re[k] = STEADY_KEPT * repeat.re[k] + now.re[k] * then.re[k] + now.im[k] * then.im[k] + Single(1e-18)
        repeat.im[k] = STEADY_KEPT * repeat.im[k] + now.im[k] * then.re[k] - now.re[k] * then.im[k] + Single(1e-18)
        state.repeat_power[k] = STEADY_KEPT * state.repeat_power[k] + (power + power_at(then, k)) / Single(2) + NOTHING
        then.re[k], then.im[k] = now.re[k], now.im[k]
    for k in range(BINS):
        state.steadiness[k] = steadiness = min(power_at(repeat, k) / state.repeat_power[k] ** 2, Single(1))
        state.fresh[k] = (Single(1.003) - steadiness) / (Single(1.003) + Single(STEADY_DISCOUNT - 1) * steadiness)


@kernel
def _follow_tones(state: Record) -> None:
    whole = steady = Single(0)
    strongest, powers = LOWEST, state.windowed_power
    for k in range(BINS):
        powers[k] = Single(0.5) * (powers[k] + power_at(state.windowed_error, k)) + NOTHING
    for k in range(LOWEST, HIGHEST):
        whole += powers[k]
        steady += powers[k] * state.steadiness[k]
    for k in range(LOWEST, HIGHEST):
        strongest = k if powers[k] > powers[strongest] else strongest
    state.floor, state.steady, state.pure = LEAKAGE * whole, steady / whole, 0.0
    for k in range(strongest - 3, strongest + 4):
        state.pure += powers[k] / whole
    tone = state.pure * whole
    if abs(strongest - state.tone_bin) > 1 or state.pure < SWELLING_SHARE or tone < state.tone_at_first:
        state.tone_bin, state.tone_blocks = strongest, 0
    state.tone_blocks += 1
    if state.tone_blocks <= ATTACK_BLOCKS:
        state.tone_at_first = tone / 2
    state.swell = tone / state.tone_at_first / 2


@kernel
def _follow_fit(state: Record) -> None:
    error, echo, floor, fit = state.windowed_error, state.windowed_echo, Single(state.floor), Single(0)
    for k in range(BINS):
        state.echo_power[k] = Single(0.5) * (state.echo_power[k] + power_at(echo, k)) + Single(1e-18)
    for k in range(FIT_FROM, HIGHEST):
        re, im = error.re[k] + echo.re[k], error.im[k] + echo.im[k]
        state.heard_power[k] = Single(0.5) * (state.heard_power[k] + re * re + im * im) + NOTHING
        sizes = np.sqrt((state.heard_power[k] + floor) * state.echo_power[k])
        fit += state.fresh[k] * (re * echo.re[k] + im * echo.im[k]) / sizes
    state.fit = fit / (HIGHEST - FIT_FROM)


@kernel
def _follow_harm(state: Record) -> None:
    error, echo, floor, harm = state.windowed_error, state.windowed_echo, Single(5 * state.floor), Single(0)
    for k in range(LOWEST, HIGHEST):
        re, im = error.re[k] + echo.re[k], error.im[k] + echo.im[k]
        state.lately_heard[k] = heard = HARM_KEPT * state.lately_heard[k] + re * re + im * im + NOTHING
        state.lately_left[k] = left = HARM_KEPT * state.lately_left[k] + power_at(error, k) + NOTHING
        harm += (left - heard) / (left + heard + floor)
    state.harm = harm / (HIGHEST - LOWEST)


@kernel
def shrink_for_harm(state: Record, echo_path: Record) -> None:
    echo_path.scale *= KEPT_IF_HARMFUL
    for k in range(LOWEST, HIGHEST):
        state.lately_left[k] = state.lately_heard[k]


@kernel
def _smooth(source: Array, target: Array) -> None:
    for k in range(BINS):
        target[k] = source[k]
    for k in range(2, BINS - 2):
        sides = source[k - 2] + source[k + 2] + Single(4) * (source[k - 1] + source[k + 1])
        target[k] = (sides + Single(6) * source[k]) / Single(16)


@kernel
def examine(state: Record, is_shifted: bool) -> None:
    """After `error` and `echo` have been set."""
    _window(state.error, state.windowed_error)
    _window(state.echo, state.windowed_echo)
    _follow_steadiness(state)
    _follow_tones(state)
    _follow_fit(state)
    _follow_harm(state)
    discount, trusted = Single(SHIFTED_DISCOUNT if is_shifted else 1.0), Single(is_shifted)
    for k in range(BINS):
        state.discounted[k] = state.power[k] * (Single(1) - discount + discount / state.fresh[k])
        own = max(state.windowed_power[k] - Single(3) * NOTHING, Single(0))
        state.worth[k] = min(own / state.power[k], Single(1)) * max(state.fresh[k], trusted)
    _smooth(state.discounted, state.near)
