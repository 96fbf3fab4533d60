"""How far each band of the voice really repeats.

Averaging a band of breath turns it into tones of random level that come and go, which sounds worse than the breath.
"""

from rtvoice.dsp import RATE, Array, Record
from rtvoice.dsp.compiler import kernel, layout
from rtvoice.dsp.curves import ramp
from rtvoice.dsp.restore.averaging.average import chance, steadiness
from rtvoice.dsp.restore.spectrum import BIN_HZ, Bins

BANDS = 12
BAND_BINS = 10
BAND_HZ = BAND_BINS * BIN_HZ
REPEATS = (0.2, 0.33)  # the share of a band's power that repeats, beyond chance: from 0 to 1
# Less is asked of the bands in which the pitch was found, and of a held note, whose long average leaves less to chance.
LOW_LEEWAY = 0.3
LOW_HZ = (900.0, 1800.0)
STATIONARY_LEEWAY = 0.2
FADE_HZ = (2500.0, 4700.0)  # above this even a healthy voice is mostly breath
SETTLED_CYCLES = (4.0, 14.0)  # until then, a note is taken to repeat as the last one did
MEMORY_HOPS = 12.0

Bands = ("f8", BANDS + 1)
HARMONICITY = layout(total=Bands, weight=Bands, repeats=Bands, bands=Bands, bins=Bins)


def start_harmonicity(state: Array) -> None:
    state["repeats"][..., : round(LOW_HZ[0] / BAND_HZ) + 1] = REPEATS[1]


@kernel
def _measure_bands(state: Record, average: Record) -> None:
    state.total[:] = 0.0
    state.weight[:] = 0.0
    spacing, luck = RATE / average.period / BAND_HZ, chance(average)
    for h in range(int((BANDS - 0.001) / spacing)):
        below = int((h + 1) * spacing)
        upper = (h + 1) * spacing - below
        repeats = (steadiness(average, h) - luck) / (1.001 - luck)
        state.total[below] += (1 - upper) * repeats
        state.total[below + 1] += upper * repeats
        state.weight[below] += 1 - upper
        state.weight[below + 1] += upper


@kernel
def follow_harmonicity(state: Record, average: Record) -> None:
    """Set `state.bins`, from 0 to 1. It never rises with frequency, so a lucky band makes no island of tones."""
    _measure_bands(state, average)
    rate = ramp(average.count, SETTLED_CYCLES[0], SETTLED_CYCLES[1]) / MEMORY_HOPS
    harmonicity = state.bands[0] = 1.0
    for band in range(1, BANDS + 1):
        if state.weight[band] > 0:
            state.repeats[band] += rate * (state.total[band] / state.weight[band] - state.repeats[band])
        leeway = (
            LOW_LEEWAY * ramp(band * BAND_HZ, LOW_HZ[1], LOW_HZ[0]) + STATIONARY_LEEWAY * average.stationarity.degree**2
        )
        harmonicity = min(harmonicity, ramp(state.repeats[band] + leeway, REPEATS[0], REPEATS[1]))
        state.bands[band] = harmonicity * ramp(band * BAND_HZ, FADE_HZ[1], FADE_HZ[0])
    for band in range(BANDS):
        step = (state.bands[band + 1] - state.bands[band]) / BAND_BINS
        for i in range(BAND_BINS):
            state.bins[band * BAND_BINS + i] = state.bands[band] + i * step
