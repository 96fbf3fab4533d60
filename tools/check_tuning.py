"""Tune on the first half of each dysphonic-speech recording, and compare with the defaults on the second.

python -m tools.check_tuning VOICES
"""

from contextlib import suppress

import numpy as np

from rtvoice import Settings
from rtvoice.analysis import health
from rtvoice.analysis.clinical import Clinic, cpps_db
from rtvoice.analysis.spectral import spectral_change_db
from rtvoice.analysis.tuning import tune
from rtvoice.analysis.voice import UndefinedError, Voice
from rtvoice.dsp import RATE
from rtvoice.settings import changed
from tools.corpus import Entry, corpus_parser, entries, on_every_core, print_table

METHODS = ("restore", "paper")


def _scores(entry: Entry) -> list[tuple[float, ...]]:
    first, second = (Voice(half, RATE) for half in np.array_split(entry.voice().samples, 2))
    frames = second.sounding
    with suppress(UndefinedError):
        frames = Clinic(second).voiced
    healthy_from = health.reference()["speech"]["healthy"]["cpps_db"][0]
    scores: list[tuple[float, ...]] = []
    for method in METHODS:
        default = tuned = changed(Settings(), {"method": method})
        with suppress(UndefinedError):
            tuning = tune(first, method)
            tuned = changed(default, tuning.changes if tuning.is_worth_keeping else {})
        for settings in (default, tuned):
            corrected = second.corrected(settings).samples
            clarity = cpps_db(corrected[frames])
            shortfall = max(healthy_from - clarity, 0)
            scores.append((clarity, shortfall, spectral_change_db(second, corrected), settings.strength))
    return scores


def main() -> None:
    found = entries(corpus_parser(__doc__).parse_args().voices, "dysphonic-speech")
    scores = np.array(on_every_core(_scores, found))
    names = [f"{method}, {which}" for method in METHODS for which in ("defaults", "tuned")]
    print_table(
        ("Settings", "CPPS, dB", "Short of healthy, dB", "Spectral change, dB", "Strength", "Reach healthy"),
        (
            (name, *scores[:, i].mean(axis=0), f"{np.sum(scores[:, i, 1] == 0)} of {len(found)}")
            for i, name in enumerate(names)
        ),
    )


if __name__ == "__main__":
    main()
