"""What this keyboard sounds like. Its keys are much alike, and the burst of a "p" or a "t" is unlike them."""

import numpy as np

from rtvoice.dsp import Record
from rtvoice.dsp.compiler import kernel, layout
from rtvoice.dsp.curves import ramp
from rtvoice.dsp.restore.spectrum import FORESIGHT, KEPT, band_power, bin_of

EDGES = tuple(bin_of(hertz) for hertz in (250, 700, 1500, 3000, 5500, 10_000))
BANDS = len(EDGES) - 1
BEFORE_HOPS = 5
ALIKE_DB = (7.5, 5.0)  # the distance between two timbres: from another sound to another key
KEPT_PER_KEY = 0.9

_Bands = ("f8", BANDS)
_TIMBRE = layout(total_db=_Bands, weight=_Bands)  # a weighted sum of levels, each against its click's own mean
KEYSTROKE_TIMBRE = layout(click=_TIMBRE, waiting=_TIMBRE, keys=_TIMBRE)


@kernel
def _usual_db(state: Record, band: int) -> float:
    return state.keys.total_db[band] / (state.keys.weight[band] + 1e-9)


@kernel
def compare_click(state: Record, spectrum: Record) -> float:
    """How like a key the click being played is, from 0 to 1. A band counts as far as the click stands out in it."""
    click, slot = state.click, spectrum.hops - FORESIGHT + 1
    offset_db = 0.0
    for band in range(BANDS):
        now = band_power(spectrum.powers[slot % KEPT], EDGES[band], EDGES[band + 1])
        before = band_power(spectrum.powers[(slot - BEFORE_HOPS) % KEPT], EDGES[band], EDGES[band + 1])
        click.weight[band], click.total_db[band] = max(1 - before / now, 1e-3) ** 4, 10 * np.log10(now)
        offset_db += click.weight[band] * (click.total_db[band] - _usual_db(state, band))
    whole, distance = click.weight.sum(), 0.0
    for band in range(BANDS):
        level_db = click.total_db[band] - offset_db / whole
        distance += click.weight[band] * (level_db - _usual_db(state, band)) ** 2
        click.total_db[band] = click.weight[band] * level_db
    return ramp(np.sqrt(distance / whole), ALIKE_DB[0], ALIKE_DB[1])


@kernel
def _add(sums: Record, kept: float, more: Record) -> None:
    for band in range(BANDS):
        sums.total_db[band] = kept * sums.total_db[band] + more.total_db[band]
        sums.weight[band] = kept * sums.weight[band] + more.weight[band]


@kernel
def hold_click(state: Record, is_first: bool) -> None:
    """Keep the last click's timbre, until it is known whether a word follows."""
    _add(state.waiting, 0.0 if is_first else 1.0, state.click)


@kernel
def learn_keys(state: Record, count: float) -> None:
    """The `count` clicks that were held were keys."""
    _add(state.keys, KEPT_PER_KEY**count, state.waiting)
