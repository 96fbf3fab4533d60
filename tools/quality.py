"""Reproduce the tables in docs/reference/quality.md from a folder of voices.

python -m tools.quality VOICES [--only PART] [--scorer-python PYTHON]
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from rtvoice import Settings, correct
from rtvoice.dsp import RATE, Samples
from rtvoice.settings import changed
from tools.channels import g711, opus, room_noise
from tools.corpus import Entry, print_table
from tools.guards import print_guards
from tools.judges import HEALTHY, JUDGED, SPEECH, Judges, Scores, Treatment, judges_parser, means

Step = Callable[[Samples], Samples]

EXAMINED = {
    (SPEECH, "mos808"): "DNSMOS P.808",
    (SPEECH, "cpps"): "Speech CPPS",
    ("dysphonic-vowel", "cpps"): "Vowel CPPS",
    ("cancer-phrase", "cpps"): "Cancer CPPS",
    ("dysphonic-vowel", "jitter%"): "Jitter, %",
    ("dysphonic-vowel", "shimmer%"): "Shimmer, %",
    (SPEECH, "hnr"): "Speech HNR",
    ("dysphonic-vowel", "hnr"): "Vowel HNR",
}


def _corrector(changes: dict[str, Any]) -> Step:
    return partial(correct, rate=RATE, settings=changed(Settings(), changes))


def _apply(steps: tuple[Step, ...], entry: Entry) -> Samples:
    samples = entry.voice().samples
    for step in steps:
        samples = step(samples)
    return samples


def _through(*steps: Step) -> Treatment:
    return partial(_apply, steps)


def _rises(before: Samples, after: Samples) -> tuple[str, float]:
    return f"{np.sum(after > before)} of {len(after)}", float(np.min(after - before))


def _compare(judges: Judges, systems: dict[str, Treatment | str]) -> None:
    results: dict[str, tuple[Scores, Scores]] = {}
    for name, treatment in systems.items():
        with judges.treated(treatment) as folder:
            examined = judges.examine(folder, "dysphonic") | judges.examine(folder, "cancer")
            results[name] = judges.listen(folder, SPEECH), examined
    sides = [("Untreated", 0, next(iter(results.values()))), *((name, 1, found) for name, found in results.items())]
    print_table(
        ("", *JUDGED.values(), "Opinion rises", "Worst change"),
        (
            (
                name,
                *(means(heard[SPEECH, key])[side] for key in JUDGED),
                *(_rises(*heard[SPEECH, "mos"].T) if side else ("", "")),
            )
            for name, side, (heard, _) in sides
        ),
    )
    print_table(
        ("", *EXAMINED.values()),
        ((name, *(means(examined[key])[side] for key in EXAMINED)) for name, side, (_, examined) in sides),
    )


def _restore(judges: Judges) -> None:
    _compare(
        judges, {"restore": _through(correct), "restore, projection 1": _through(_corrector({"restore.projection": 1}))}
    )
    with judges.treated(_through(correct), HEALTHY) as folder:
        heard = judges.listen(folder, HEALTHY)
    sides = enumerate(("Healthy, untreated", "Healthy, restore"))
    print_table(
        ("", *JUDGED.values()), ((name, *(means(heard[HEALTHY, key])[side] for key in JUDGED)) for side, name in sides)
    )


def _paper(judges: Judges) -> None:
    _compare(
        judges,
        {
            f"paper, {sigma} sigma": _through(_corrector({"method": "paper", "paper.sigma": sigma}))
            for sigma in ("local", "talker")
        },
    )


def _peers(judges: Judges) -> None:
    _compare(judges, {"RNNoise": "rnnoise", "DeepFilterNet 3": "deepfilternet"})


def _calls(judges: Judges) -> None:
    def opinions(*steps: Step) -> Samples:
        with judges.treated(_through(*steps), SPEECH) as folder:
            return judges.listen(folder, SPEECH, "mos")[SPEECH, "mos"][:, 1]

    paths = {
        "Opus at 24 kbit/s, after correction": (opinions(opus), opinions(correct, opus)),
        "Room noise at 15 dB SNR, before correction": (opinions(room_noise), opinions(room_noise, correct)),
        "G.711 at 8 kHz, after correction": (opinions(g711), opinions(correct, g711)),
    }
    print_table(
        ("Path", "Untreated", "restore", "Opinion rises", "Worst change"),
        ((name, before.mean(), after.mean(), *_rises(before, after)) for name, (before, after) in paths.items()),
    )


def main() -> None:
    parts = {
        "restore": _restore,
        "paper": _paper,
        "peers": _peers,
        "calls": _calls,
        "guards": lambda judges: print_guards(judges.voices),
    }
    parser = judges_parser(__doc__)
    parser.add_argument("--only", choices=parts)
    options = parser.parse_args()
    for name, part in parts.items():
        if options.only in (None, name):
            part(Judges(options.voices.resolve(), options.scorer_python))


if __name__ == "__main__":
    main()
