"""How well the newest sound repeats, at every lag that could be a pitch period.

Three views are correlated. The bass holds the fundamental, often the only clean part of a breathy voice. The low
band holds the strong harmonics. Rumble and a whisper's first formant also seem to repeat in those two, but not in
the whitened view, which has no formants or tilt.
"""

from typing import TypeAlias

import numpy as np

from rtvoice.dsp import RATE, Record, Samples
from rtvoice.dsp.compiler import kernel, layout

HOP = 64
HALF_RATE = RATE / 2  # lags are counted at this rate
STEP = HOP // 2
LAGS = 192
SPAN = LAGS + STEP
WINDOW_HOPS = 8
BASS, LOW, WHITE = 0, 1, 2
VIEWS = 3

ORDER = 10
FIT = 320  # half-rate samples that the whitening is fitted to
FORMANT_WIDTH_HZ = 50.0  # blurs the whitening, so that it removes formants and not single harmonics
WHITENING_FLOOR = 1e-3  # bands 30 dB down are left down: a telephone has nothing there

Biquad: TypeAlias = tuple[float, float, float, float]


def _butterworth(cutoff_hz: float, rate: float, high_pass: bool = False) -> Biquad:
    """Second-order coefficients b0 (which is also b2), b1, a1, a2."""
    k = np.tan(np.pi * cutoff_hz / rate)
    scale = 1 / (1 + np.sqrt(2) * k + k * k)
    b0 = scale if high_pass else k * k * scale
    return b0, -2 * b0 if high_pass else 2 * b0, 2 * (k * k - 1) * scale, (1 - np.sqrt(2) * k + k * k) * scale


_FILTERS = (
    _butterworth(250, HALF_RATE),
    _butterworth(1000, HALF_RATE),
    _butterworth(1500, HALF_RATE),
    _butterworth(4000, RATE),
    _butterworth(60, HALF_RATE, high_pass=True),
)
_ANTI_ALIAS, _HIGH_PASS = 3, 4  # the first three belong to the views
_TAPER = np.hanning(FIT)
_BLUR = np.exp(-0.5 * (2 * np.pi * FORMANT_WIDTH_HZ * np.arange(ORDER + 1) / HALF_RATE) ** 2)

PERIODICITY = layout(
    filters=("f8", (len(_FILTERS), 2)),
    half_rate=("f8", FIT),  # newest first, like the views
    tapered=("f8", FIT),
    autocorrelation=("f8", ORDER + 1),
    predictor=("f8", ORDER + 1),
    views=("f4", (VIEWS, SPAN)),
    products=("f4", (VIEWS, WINDOW_HOPS, LAGS)),
    energies=("f4", (VIEWS, WINDOW_HOPS, STEP)),
    signal=("f4", SPAN),
    total=("f4", LAGS),
    scales=("f4", (VIEWS, LAGS)),  # one over the root of the window's energy, at each lag
    correlation=("f4", (VIEWS, LAGS)),
    power=("f8", VIEWS),
    hops="i8",
)


@kernel
def _filter(state: Record, which: int, sample: float) -> float:
    b0, b1, a1, a2 = _FILTERS[which]
    out = b0 * sample + state.filters[which, 0]
    state.filters[which, 0] = b1 * sample - a1 * out + state.filters[which, 1]
    state.filters[which, 1] = b0 * sample - a2 * out
    return out


@kernel
def _fit_predictor(state: Record) -> None:
    """Linear prediction of the newest sound, by Levinson's recursion."""
    for i in range(FIT):
        state.tapered[i] = state.half_rate[i] * _TAPER[i]
    for lag in range(ORDER + 1):
        total = 0.0
        for i in range(FIT - lag):
            total += state.tapered[i] * state.tapered[np.uint64(i + lag)]  # unsigned, so no wrap-around check
        state.autocorrelation[lag] = total * _BLUR[lag]
    a = state.predictor
    a[:] = 0.0
    a[0] = 1.0
    error = state.autocorrelation[0] * (1 + WHITENING_FLOOR)
    if error <= 0:
        return
    for order in range(1, ORDER + 1):
        reflection = 0.0
        for i in range(order):
            reflection -= a[i] * state.autocorrelation[order - i] / error
        for i in range(order // 2 + 1):
            a[i], a[order - i] = a[i] + reflection * a[order - i], a[order - i] + reflection * a[i]
        error *= 1 - reflection**2


@kernel
def _window_weight(state: Record, slot: int) -> np.float32:
    return np.float32(0.5 if slot == (state.hops + 1) % WINDOW_HOPS else 1.0)


@kernel
def _measure_energy(state: Record, view: int) -> None:
    """Only the shortest lags are new: the others were measured in earlier hops."""
    for lag in range(STEP):
        energy = np.float32(0)
        for i in range(STEP):
            energy += state.views[view, np.uint64(i + lag)] ** 2
        state.energies[view, state.hops % WINDOW_HOPS, lag], state.total[lag] = energy, 0.0
    for slot in range(WINDOW_HOPS):
        for lag in range(STEP):
            state.total[lag] += _window_weight(state, slot) * state.energies[view, slot, lag]
    state.power[view] = state.total[0]
    for lag in range(LAGS - 1, STEP - 1, -1):
        state.scales[view, lag] = state.scales[view, lag - STEP]
    for lag in range(STEP):
        state.scales[view, lag] = np.float32(1) / (np.sqrt(state.total[lag]) + np.float32(1e-15))


@kernel
def _correlate(state: Record, view: int) -> None:
    for i in range(SPAN):
        state.signal[i] = state.views[view, i]
    for lag in range(LAGS):
        state.total[lag] = 0.0
    for i in range(STEP):
        sample = state.signal[i]
        for lag in range(LAGS):
            state.total[lag] += sample * state.signal[np.uint64(i + lag)]
    for lag in range(LAGS):
        state.products[view, state.hops % WINDOW_HOPS, lag], state.total[lag] = state.total[lag], 0.0
    for slot in range(WINDOW_HOPS):
        weight = _window_weight(state, slot) * state.scales[view, 0]
        for lag in range(LAGS):
            state.total[lag] += weight * state.products[view, slot, lag]
    for lag in range(LAGS):
        state.correlation[view, lag] = state.total[lag] * state.scales[view, lag]


@kernel
def measure_periodicity(state: Record, hop: Samples) -> None:
    """Take in one hop and refresh `state.correlation`."""
    for i in range(FIT - 1, STEP - 1, -1):
        state.half_rate[i] = state.half_rate[i - STEP]
    for view in range(VIEWS):
        for i in range(SPAN - 1, STEP - 1, -1):
            state.views[view, i] = state.views[view, i - STEP]
    for i in range(STEP):
        pair = _filter(state, _ANTI_ALIAS, hop[2 * i]) + _filter(state, _ANTI_ALIAS, hop[2 * i + 1])
        state.half_rate[STEP - 1 - i] = _filter(state, _HIGH_PASS, pair)
    _fit_predictor(state)
    for i in range(STEP - 1, -1, -1):
        residual = 0.0
        for k in range(ORDER + 1):
            residual += state.predictor[k] * state.half_rate[np.uint64(i + k)]
        state.views[BASS, i] = _filter(state, BASS, state.half_rate[i])
        state.views[LOW, i] = _filter(state, LOW, state.half_rate[i])
        state.views[WHITE, i] = _filter(state, WHITE, residual)
    for which in range(len(_FILTERS)):
        if abs(state.filters[which, 0]) + abs(state.filters[which, 1]) < 1e-15:  # keep clear of denormals
            state.filters[which, :] = 0.0
    state.hops += 1
    for view in range(VIEWS):
        _measure_energy(state, view)
        _correlate(state, view)
