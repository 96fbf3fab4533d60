"""Judge `tune` on speech that it has not heard, beside the defaults.

    python -m tools.check_tuning VOICES [--method paper] [--scorer-python PYTHON]

Each half of a dysphonic-speech recording is corrected with the settings that were fitted to the other half.
"""

from contextlib import suppress
from functools import partial

import numpy as np

from rtvoice import Settings, correct
from rtvoice.analysis.tuning import tune
from rtvoice.analysis.voice import UndefinedError, Voice
from rtvoice.dsp import RATE, Samples
from rtvoice.settings import changed
from tools.corpus import Entry, print_table
from tools.judges import JUDGED, SPEECH, Judges, judges_parser

FADE = RATE // 50


def _by_default(settings: Settings, entry: Entry) -> Samples:
    return correct(entry.voice().samples, RATE, settings)


def _fitted(settings: Settings, half: Samples) -> Settings:
    with suppress(UndefinedError):
        return changed(settings, tune(Voice(half, RATE), settings).changes)
    return settings


def _cross_fitted(settings: Settings, entry: Entry) -> Samples:
    samples = entry.voice().samples
    late, early = (correct(samples, RATE, _fitted(settings, half)) for half in np.array_split(samples, 2))
    return early + (late - early) * np.clip((np.arange(len(samples)) - len(samples) // 2) / FADE, 0, 1)


def main() -> None:
    parser = judges_parser(__doc__)
    parser.add_argument("--method", choices=("restore", "paper"), default="restore")
    options = parser.parse_args()
    judges, settings = Judges(options.voices.resolve(), options.scorer_python), Settings(method=options.method)
    scores = []
    for treatment in (_by_default, _cross_fitted):
        with judges.treated(partial(treatment, settings), SPEECH) as folder:
            heard = judges.listen(folder, SPEECH)
        scores.append(np.array([heard[SPEECH, key][:, 1] for key in JUDGED]))
    default, tuned = scores
    error = (tuned - default).std(axis=1, ddof=1) / np.sqrt(default.shape[1])
    rows = {"Defaults": default.mean(axis=1), "Tuned": tuned.mean(axis=1), "Standard error of the change": error}
    print_table((options.method, *JUDGED.values()), ((name, *values) for name, values in rows.items()))


if __name__ == "__main__":
    main()
