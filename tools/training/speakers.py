"""Who is trained on, and who is kept apart."""

import csv
from dataclasses import dataclass
from pathlib import Path

from tools.corpus import Entry, entries
from tools.judges import HEALTHY, SPEECH

HOARSE_FROM, HEALTHY_UNDER = 25.0, 14.0  # clinicians' severity
PHRASE = "Guten Morgen, wie geht es Ihnen?"
SENTENCES = (
    "The blue spot is on the key again.",
    "How hard did he hit him?",
    "We were away a year ago.",
    "We eat eggs every Easter.",
    "My mama makes lemon muffins.",
    "Peter will keep at the peak.",
)


@dataclass(frozen=True)
class Utterance:
    path: Path
    text: str = ""
    language: str = "en"
    span_s: tuple[float, float] | None = None  # of the text; without one, the whole recording


def _rows(folder: Path) -> list[dict[str, str]]:
    with (folder / "manifest.csv").open(encoding="utf-8", newline="") as manifest:
        return list(csv.DictReader(manifest))


def kept_apart(voices: Path, group: str) -> list[Entry]:
    """Every second speaker of the group, by name."""
    return sorted(entries(voices, group), key=lambda entry: entry.speaker)[1::2]


def trained_on(voices: Path, group: str) -> list[Utterance]:
    apart = {entry.speaker for speech in (SPEECH, HEALTHY) for entry in kept_apart(voices, speech)}
    return [Utterance(entry.path) for entry in entries(voices, group) if entry.speaker not in apart]


def _sentences(folder: Path, row: dict[str, str]) -> list[Utterance]:
    edges = list(map(float, row["sentence_edges_s"].split()))
    if row["transcript"] != " ".join(SENTENCES) or len(edges) != 2 * len(SENTENCES):
        return [Utterance(folder / row["file"])]
    spans = zip(edges[::2], edges[1::2], strict=True)
    return [Utterance(folder / row["file"], text, "en", span) for text, span in zip(SENTENCES, spans, strict=True)]


def readings(shared: Path, apart: bool) -> list[Utterance]:
    """Every fifth reader is kept apart."""
    folder = shared / "words" / "read"
    readers = sorted({row["speaker"] for row in _rows(folder)})[::5]
    rows = [row for row in _rows(folder) if (row["speaker"] in readers) == apart]
    return [Utterance(folder / row["file"], row["transcript"].capitalize() + ".") for row in rows]


def phrases(shared: Path, apart: bool) -> list[Utterance]:
    """Of German patients. Every third is kept apart."""
    folder = shared / "words" / "phrases"
    patients = [row for row in _rows(folder) if row["diagnosis"] != "healthy"]
    speakers = sorted({row["speaker"] for row in patients})[::3]
    return [Utterance(folder / row["file"], PHRASE, "de") for row in patients if (row["speaker"] in speakers) == apart]


def training_sets(shared: Path) -> dict[str, list[Utterance]]:
    voices, rated = shared / "voices", _rows(shared / "rated")
    hoarse = [row for row in rated if float(row["severity"]) >= HOARSE_FROM]
    healthy = [row for row in rated if float(row["severity"]) < HEALTHY_UNDER]
    # The worse the voice, the more often it is drawn: most of the rated speakers are mild.
    patients = [
        sentence
        for row in hoarse
        for sentence in _sentences(shared / "rated", row) * round((float(row["severity"]) / HOARSE_FROM) ** 1.5)
    ]
    return {
        "patient": patients + trained_on(voices, SPEECH) * 4 * len(SENTENCES),
        "phrase": phrases(shared, apart=False),
        "reader": readings(shared, apart=False),
        "healthy": [Utterance(shared / "rated" / row["file"]) for row in healthy] + trained_on(voices, HEALTHY),
        "vowel": trained_on(voices, "dysphonic-vowel") + trained_on(voices, "healthy-vowel"),
    }
