"""The two ways in which a whole response changes at once: a volume knob, and two clocks that drift apart.

Each is one number, so it is found far sooner than the filter could relearn every tap.
"""

import numpy as np

from rtvoice.dsp import Array, Record
from rtvoice.dsp.compiler import kernel, layout
from rtvoice.dsp.feedback.spectra import BINS, HIGHEST, LOWEST, Single, power_at

# Variances for each block. Delays are in samples.
LEVEL_CHANGE, DELAY_CHANGE, DRIFT_CHANGE = 3e-5, 1e-4, 1e-8
MOST_DELAY_DOUBT, MOST_DRIFT_DOUBT = 0.05, 1e-3
MOST_DRIFT = 0.3  # 1200 ppm, or a microphone that moves at 40 cm/s
KEPT = 0.7

TRACKING = layout(
    scale="f8",  # these two are to be applied to the response after this block
    slip="f8",
    drift="f8",
    delay_doubt="f8",
    shared_doubt="f8",
    drift_doubt="f8",
    agreement="f8",
    evidence="f8",
    change="f8",  # how much stronger the echo has lately been than was predicted, as a share of that
    certainty="f8",  # the same in standard deviations
)


@kernel
def _follow_delay(state: Record, lag: float, evidence: float) -> None:
    delay = state.delay_doubt + 2 * state.shared_doubt + state.drift_doubt + DELAY_CHANGE
    shared, drift = state.shared_doubt + state.drift_doubt, state.drift_doubt + DRIFT_CHANGE
    if delay > MOST_DELAY_DOUBT:
        delay, shared = MOST_DELAY_DOUBT, 0.99 * shared * np.sqrt(MOST_DELAY_DOUBT / delay)
    kept = 1 / (1 + evidence * delay)
    state.slip = state.drift + delay * kept * lag
    state.drift = min(max(state.drift + shared * kept * lag, -MOST_DRIFT), MOST_DRIFT)
    state.delay_doubt = delay * kept
    state.drift_doubt = min(max(drift - shared**2 * evidence * kept, DRIFT_CHANGE), MOST_DRIFT_DOUBT)
    state.shared_doubt = min(shared * kept, 0.99 * np.sqrt(state.delay_doubt * state.drift_doubt))


@kernel
def track(state: Record, residual: Record, expected: Array) -> None:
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
def begin_tracking(state: Record) -> None:
    state.drift = state.shared_doubt = state.agreement = state.evidence = 0.0
    state.delay_doubt, state.drift_doubt = MOST_DELAY_DOUBT, MOST_DRIFT_DOUBT
