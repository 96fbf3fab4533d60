"""The control: a network's mean gains in vowels and elsewhere, as two fixed equalisers."""

from collections.abc import Iterable

import numpy as np

from rtvoice.dsp import Array
from rtvoice.dsp.restore.learned.bands import BANDS
from rtvoice.dsp.restore.learned.features import PRESENCE, VOICING
from rtvoice.dsp.restore.learned.smoothing import MOST_DB
from tools.training.listening import NO_WEIGHTS, Heard


def mean_gains_db(recordings: Iterable[Heard]) -> Array:
    """A row for vowels and one for the rest, where the gains apply in full."""
    sums, weights = np.zeros((2, BANDS)), np.zeros((2, BANDS))
    for heard in recordings:
        is_vowel = heard.features[:, VOICING] > 0
        applied = (heard.gate * heard.need)[:, None] * (1 + heard.features[:, PRESENCE * BANDS :][:, :BANDS])
        for row, frames in enumerate((is_vowel, ~is_vowel)):
            sums[row] += 20 * np.log10(heard.band_gains[frames]).sum(0)
            weights[row] += applied[frames].sum(0)
    return sums / weights


def control_weights(gains_db: Array) -> Array:
    """A network that knows only whether a frame is voiced."""
    weights, (vowels, rest) = NO_WEIGHTS.copy(), np.arctanh(gains_db / MOST_DB)
    weights["dense"]["weight"][0, VOICING] = 3.0
    weights["output"]["weight"][:BANDS, 0], weights["output"]["bias"][:BANDS] = (vowels - rest) / 2, (vowels + rest) / 2
    return weights
