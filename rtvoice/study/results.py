"""A study's answers as a long table, and as one page."""

import csv
import io
import math
from dataclasses import dataclass

from rtvoice.build import version_line
from rtvoice.files.spreadsheets import as_text
from rtvoice.study import statistics
from rtvoice.study.answers import Answer
from rtvoice.study.design import Key
from rtvoice.study.pages import render
from rtvoice.study.statistics import BETTER, LEAST_LISTENERS, LEAST_SPEAKERS, MEASURES, Change

COLUMNS = ("listener", "trial", "role", "recording", "condition", "reference", "measure", "value", "side")
TOO_FEW = f"too few answers: it takes {LEAST_LISTENERS} listeners and {LEAST_SPEAKERS} speakers"


def long_table(answers: list[Answer], key: Key) -> str:
    table = csv.writer(text := io.StringIO(), lineterminator="\n")
    table.writerow(COLUMNS)
    for a in answers:
        names = key.recordings[a.recording], key.conditions[a.condition].name, key.conditions[0].name * bool(a.side)
        table.writerow(map(as_text, (a.listener, a.trial, a.role, *names, a.measure, a.value, a.side)))
    return text.getvalue()


def _figure(value: float, measure: str) -> str:
    return "none" if math.isnan(value) else f"{value:+.{2 if measure == 'preference' else 1}f}"


@dataclass(frozen=True)
class Shown:
    measure: str
    mean: str
    interval: str
    verdict: str
    counts: str


def shown(change: Change) -> Shown:
    mean, counts = _figure(change.mean, change.measure), f"{change.speakers} speakers, {change.listeners} listeners"
    if change.margin is None:
        return Shown(change.measure, mean, "", TOO_FEW, counts)
    interval = " to ".join(_figure(change.mean + sign * change.margin, change.measure) for sign in (-1, 1))
    return Shown(change.measure, mean, interval, ("no difference shown", "better", "worse")[change.direction], counts)


def _worse_patients(rows: list[list[Change]], key: Key) -> list[tuple[str, list[Shown], bool]]:
    """Those who were rated more severe, or whose other version was preferred, or who are clearly worse in anything."""
    return [
        (name, list(map(shown, row)), is_clear)
        for name, row in zip(key.recordings, rows, strict=True)
        if (is_clear := any(change.direction < 0 for change in row))
        or any(change.mean * BETTER[change.measure] < 0 for change in row if change.measure != "naturalness")
    ]


def results_page(answers: list[Answer], key: Key) -> str:
    first, again = (statistics.tables(answers, key, role) for role in ("main", "repeat"))
    comparisons = [
        (key.conditions[c].name, list(map(shown, found)), _worse_patients(statistics.patients_changes(first, c), key))
        for c, found in statistics.changes(first).items()
    ]
    repeats = zip(*(statistics.consistency(first[m], again[m], m) for m in MEASURES), strict=True)
    listeners = [
        (name, len({a.trial for a in answers if a.listener == name}), len(trials), own)
        for (name, trials), own in zip(key.listeners.items(), repeats, strict=True)
    ]
    agreement = {measure: statistics.agreement(first[measure]) for measure in MEASURES}
    return render(
        "results.html",
        key=key,
        version=version_line(),
        comparisons=comparisons,
        listeners=listeners,
        agreement=agreement,
    )
