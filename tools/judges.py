"""The outside judges, which lie in tools/ beside the folder of voices and run under an interpreter of their own."""

import argparse
import csv
import subprocess
import sys
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import soundfile

from rtvoice.dsp import RATE, Samples
from tools.corpus import Entry, corpus_parser, entries, on_every_core

SPEECH, HEALTHY = "dysphonic-speech", "healthy-speech"
JUDGED = {"mos": "Opinion", "wer": "Word errors, %", "noisy_wer": "In noise, %", "likeness": "Likeness"}

Scores = dict[tuple[str, str], Samples]
"""For each group and measure, one row for each recording: before and after."""
Treatment = Callable[[Entry], Samples]


def _write(folder: Path, treat: Treatment, entry: Entry) -> None:
    (folder / entry.group).mkdir(parents=True, exist_ok=True)
    soundfile.write(folder / entry.group / f"{entry.path.stem}.wav", treat(entry), RATE, "FLOAT")


@dataclass(frozen=True)
class Judges:
    voices: Path
    python: str

    def _run(self, script: str, *arguments: object) -> None:
        command = [self.python, self.voices.parent / "tools" / script, *arguments]
        subprocess.run(list(map(str, command)), check=True, stdout=subprocess.DEVNULL)

    @contextmanager
    def treated(self, treat: Treatment | str, *groups: str) -> Iterator[Path]:
        """A folder that mirrors the voices. `treat` is a function, or the name of a peer in baselines.py."""
        with tempfile.TemporaryDirectory() as name:
            if isinstance(treat, str):
                self._run("baselines.py", treat, self.voices, name)
            else:
                on_every_core(partial(_write, Path(name), treat), entries(self.voices, *groups))
            yield Path(name)

    def _scores(self, script: str, folder: Path, *options: str) -> Scores:
        self._run(script, self.voices, folder, *options, "--csv", folder / "scores.csv")
        found = defaultdict(list)
        for row in csv.DictReader((folder / "scores.csv").read_text(encoding="utf-8").splitlines()):
            found[row["file"].split("/")[0], row["measure"]].append([row["before"] or np.nan, row["after"] or np.nan])
        return {key: np.array(pairs, float) for key, pairs in found.items()}

    def listen(self, folder: Path, group: str, measures: str = "mos,wer,noisy_wer,likeness") -> Scores:
        return self._scores("judge_voices.py", folder, "--only", group, "--measures", measures)

    def examine(self, folder: Path, group: str) -> Scores:
        """The clinic's measures, and DNSMOS."""
        return self._scores("score_voices.py", folder, "--only", group)


def judges_parser(description: str | None) -> argparse.ArgumentParser:
    parser = corpus_parser(description)
    parser.add_argument(
        "--scorer-python", default=sys.executable, metavar="PYTHON", help="an interpreter with the judges' requirements"
    )
    return parser


def means(pairs: Samples) -> Samples:
    """Before and after, over the recordings that have both."""
    return pairs[np.isfinite(pairs).all(axis=1)].mean(axis=0)
