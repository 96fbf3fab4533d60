"""Reproduce docs/reference/network.md: the network and its control, on speakers that it was not trained on.

    PYTHON -m tools.training.evaluate SHARED [--sets patients,healthy] [--measures severity,doubt] [--weights FILE]

Each figure is a change from the untreated voice, with its standard error. Likeness is to the untreated voice.
"""

import argparse
import importlib
import sys
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path

import numpy as np
import soxr
import torch

from rtvoice import Settings
from rtvoice.dsp import RATE, Array, Samples
from rtvoice.dsp.restore.learned.network import SHIPPED, read_weights
from tools.corpus import print_table
from tools.judges import HEALTHY, SPEECH
from tools.training import critics
from tools.training.control import control_weights, mean_gains_db
from tools.training.examples import LEVEL, load
from tools.training.hoarsen import hoarsened
from tools.training.listening import NO_WEIGHTS, listen
from tools.training.second_judge import SecondJudge
from tools.training.speakers import kept_apart, phrases, readings, trained_on

SETS = "patients,healthy,laptop,pair,headset,phrases,readers"
MEASURES = "severity,doubt,dnsmos,likeness"
READINGS = 24
FULL = Settings.model_validate({"restore": {"smoothing": 1}})
Measure = Callable[[Samples, Samples, str], float]


def _recordings(shared: Path, name: str) -> Iterator[tuple[Samples, slice, str]]:
    """A column for each microphone, the part to judge, and its text."""
    if name in ("phrases", "readers"):
        random, said = np.random.default_rng(0), (phrases if name == "phrases" else readings)(shared, apart=True)
        for utterance in said if name == "phrases" else said[:: len(said) // READINGS]:
            voice = LEVEL * load(utterance.path).astype(float)
            yield (voice if name == "phrases" else hoarsened(voice, random))[:, None], slice(None), utterance.text
        return
    homes = importlib.import_module("judge_homes")
    for number, entry in enumerate(kept_apart(shared / "voices", HEALTHY if name == "healthy" else SPEECH)):
        voice = LEVEL * load(entry.path).astype(float)
        if name in homes.SCENES:
            yield homes.scene(name, voice, number, shared / "homes"), slice(homes.LEAD, -homes.LEAD), entry.transcript
        else:
            yield voice[:, None], slice(None), entry.transcript


@cache
def measure_named(shared: Path, name: str) -> Measure:
    """Of a sound at 16 kHz, given the untreated one and the text."""
    if name == "severity":
        judge = SecondJudge(shared / "rated")
        return lambda sound, *_: judge.severity(sound)
    if name == "critic":
        states = critics.severity_judge().whisper_states
        return lambda sound, *_: critics.severity(states(torch.tensor(sound)), torch.tensor(sound)).item()
    if name == "dnsmos":
        dnsmos = importlib.import_module("speechmos.dnsmos")
        return lambda sound, *_: dnsmos.run(0.5 * sound / abs(sound).max(), critics.CRITIC_RATE)["p808_mos"]
    return lambda *arguments: importlib.import_module("judge_voices").measure(name, *arguments)


def _scores(shared: Path, name: str, measures: list[str], networks: dict[str, Array], settings: Settings) -> Array:
    """By recording, sound and measure. The first sound is the untreated one."""
    scores = []
    for heard, part, text in _recordings(shared, name):
        sounds = [heard[:, 0], *(listen(heard, settings, weights).sound for weights in networks.values())]
        sounds = [soxr.resample(sound[part], RATE, critics.CRITIC_RATE).astype(np.float32) for sound in sounds]
        scores.append(
            [[measure_named(shared, measure)(sound, sounds[0], text) for measure in measures] for sound in sounds]
        )
    return np.array(scores)


def _cell(measure: str, after: Samples, before: Samples) -> str:
    if measure == "likeness":
        return f"{after.mean():.3f}"
    change, digits = after - before, 2 if measure in ("mos", "dnsmos", "") else 1
    lower = f", lower for {np.sum(change < 0)} of {len(change)}" if measure == "severity" else ""
    return f"{change.mean():+.{digits}f} ± {change.std() / np.sqrt(len(change)):.{digits}f}{lower}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("shared", type=Path)
    parser.add_argument("--sets", default=SETS)
    parser.add_argument("--measures", default=MEASURES, help="also critic, mos, wer and noisy_wer")
    parser.add_argument("--weights", type=Path, default=SHIPPED)
    parser.add_argument("--settings", type=Settings.model_validate_json, default=FULL, metavar="JSON")
    parser.add_argument("--no-control", action="store_true")
    options = parser.parse_args()
    sys.path.append(str(options.shared / "tools"))
    weights, measures = read_weights(options.weights), options.measures.split(",")
    networks = {"Smoothing 0": NO_WEIGHTS, "Network": weights}
    if not options.no_control:
        voices = (LEVEL * load(utterance.path)[:, None] for utterance in trained_on(options.shared / "voices", SPEECH))
        networks["Control"] = control_weights(mean_gains_db(listen(voice, FULL, weights) for voice in voices))
    for name in options.sets.split(","):
        untreated, *treated = _scores(options.shared, name, measures, networks, options.settings).transpose(1, 2, 0)
        rows = [
            [title, *map(_cell, measures, after, untreated)] for title, after in zip(networks, treated, strict=True)
        ]
        beyond = [measure.replace("likeness", "") for measure in measures]
        for title, other in zip(networks, treated, strict=True):
            if title != "Network":
                rows.append([f"Network against {title.lower()}", *map(_cell, beyond, treated[1], other)])
        print_table([name, *measures], [["Untreated", *untreated.mean(1)], *rows])


if __name__ == "__main__":
    main()
