"""A folder of voices: manifest.csv lists each `file`, its `group`, its `speaker` and any `transcript`."""

import argparse
import csv
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from rtvoice.analysis.voice import Voice
from rtvoice.files.recording import Recording

Result = TypeVar("Result")
DOCS = Path(__file__).parent.parent / "docs"


@dataclass(frozen=True)
class Entry:
    path: Path
    group: str
    speaker: str
    transcript: str

    def voice(self) -> Voice:
        recording = Recording(self.path)
        return Voice(recording.read(), recording.rate)


def corpus_parser(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("voices", type=Path, help="the folder that holds manifest.csv")
    return parser


def entries(folder: Path, *groups: str) -> list[Entry]:
    """Those in the named groups, or all."""
    if not (folder / "manifest.csv").is_file():
        raise SystemExit(f"{folder} has no manifest.csv. Give the folder of voices.")
    with (folder / "manifest.csv").open(encoding="utf-8-sig", newline="") as manifest:
        rows = list(csv.DictReader(manifest))
    found = [Entry(folder / row["file"], row["group"], row["speaker"], row.get("transcript", "")) for row in rows]
    return [entry for entry in found if entry.group in groups or not groups]


def on_every_core(work: Callable[[Entry], Result], items: Iterable[Entry]) -> list[Result]:
    with ProcessPoolExecutor() as pool:
        return list(pool.map(work, items))


def auc(higher: ArrayLike, lower: ArrayLike) -> float:
    """The chance that one of the first group scores above one of the second."""
    return float(np.mean(np.sign(np.subtract.outer(higher, lower)) + 1) / 2)


def _text(cell: Any) -> str:
    return f"{cell:.{3 if abs(cell) < 1 else 2}f}" if isinstance(cell, float) else str(cell)


def print_table(header: Iterable[str], rows: Iterable[Iterable[Any]]) -> None:
    """In Markdown, as the docs have it."""
    titles = list(header)
    for row in (titles, ["---"] * len(titles), *rows):
        print("| " + " | ".join(map(_text, row)) + " |")
    print(flush=True)
