"""The two ways in which a whole echo path changes at once: a volume knob, and two clocks that drift apart.

Each is one number, so it is found far sooner than the filter could relearn every tap.
"""

import numpy as np

from rtvoice.dsp import Array, Record
from rtvoice.dsp.compiler import kernel, layout
from rtvoice.dsp.feedback.spectra import BINS, HIGHEST, LOWEST, Single, power_at

# Variances for each block. Delays are in samples.
LEVEL_CHANGE, DELAY_CHANGE, SKEW_CHANGE = 3e-5, 1e-4, 1e-8
MOST_DELAY_VARIANCE, MOST_SKEW_VARIANCE = 0.05, 1e-3
MOST_SKEW = 0.3  # 1200 ppm, or a microphone that moves at 40 cm/s
KEPT = 0.7

DRIFT = layout(
    scale="f8",  # these two are to be applied to the echo path after this block
    slip="f8",
    skew="f8",
    delay_variance="f8",
    covariance="f8",
    skew_variance="f8",
    agreement="f8",
    evidence="f8",
    change="f8",  # how much stronger the echo has lately been than was predicted, as a share of that
    certainty="f8",  # the same in standard deviations
)


@kernel
def _follow_delay(state: Record, lag: float, evidence: float) -> None:
    delay = state.delay_variance + 2 * state.covariance + state.skew_variance + DELAY_CHANGE
    shared, skew = state.covariance + state.skew_variance, state.skew_variance + SKEW_CHANGE
    if delay > MOST_DELAY_VARIANCE:
        delay, shared = MOST_DELAY_VARIANCE, 0.99 * shared * np.sqrt(MOST_DELAY_VARIANCE / delay)
    kept = 1 / (1 + evidence * delay)
    state.slip = state.skew + delay * kept * lag
    state.skew = min(max(state.skew + shared * kept * lag, -MOST_SKEW), MOST_SKEW)
    state.delay_variance = delay * kept
    state.skew_variance = min(max(skew - shared**2 * evidence * kept, SKEW_CHANGE), MOST_SKEW_VARIANCE)
    state.covariance = min(shared * kept, 0.99 * np.sqrt(state.delay_variance * state.skew_variance))


@kernel
def track_drift(state: Record, residual: Record, expected: Array) -> None:
    """A bin counts as far as its echo is known, and its sound is not a steady tone."""
    error, echo, floor = residual.windowed_error, residual.windowed_echo, Single(residual.floor)
    excess = size = lag = steepness = Single(0)
    for k in range(LOWEST, HIGHEST):
        known = residual.echo_power[k] / (residual.echo_power[k] + Single(2) * expected[k])
        weight = known * min(residual.fresh[k], Single(0.5)) / (residual.windowed_power[k] + floor)
        frequency, power = Single(k) * Single(np.pi / BINS), weight * power_at(echo, k)
        excess += weight * (error.re[k] * echo.re[k] + error.im[k] * echo.im[k])
        lag += weight * frequency * (error.re[k] * echo.im[k] - error.im[k] * echo.re[k])
        size += power
        steepness += power * frequency * frequency
    state.scale = 1 + excess / (size + 1 / LEVEL_CHANGE)
    state.agreement, state.evidence = KEPT * state.agreement + excess, KEPT * state.evidence + size
    state.change = min(max(state.agreement / (state.evidence + 1), -1.0), 1.0)
    state.certainty = abs(state.agreement) / np.sqrt(state.evidence + 1)
    _follow_delay(state, np.float64(lag), np.float64(steepness))


@kernel
def begin_drift(state: Record) -> None:
    state.skew = state.covariance = state.agreement = state.evidence = 0.0
    state.delay_variance, state.skew_variance = MOST_DELAY_VARIANCE, MOST_SKEW_VARIANCE
