"""Changes with intervals that allow for other speakers and other listeners, and how well the listeners agree."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy import stats

from rtvoice.dsp import Samples
from rtvoice.study.answers import SCALES, Answer
from rtvoice.study.design import Key

MEASURES = (*SCALES, "preference")
BETTER = {"severity": -1, "naturalness": 1, "preference": 1}
# Together they are the chance of any false finding: the first among the changes, the second among the patients.
RISK, PATIENTS_RISK = 0.04, 0.01
LEAST_LISTENERS, LEAST_SPEAKERS = 3, 4
# Answers that happen to be all alike are no proof that the next would be. The least error is this / count.
_GRAIN = {"severity": 10.0, "naturalness": 10.0, "preference": 2.0}


@dataclass(frozen=True)
class Change:
    measure: str
    mean: float
    margin: float | None
    """None with too few answers."""
    speakers: int
    listeners: int

    @property
    def direction(self) -> int:
        """1 if it is shown to be better, -1 if worse, and otherwise 0."""
        is_shown = self.margin is not None and abs(self.mean) > self.margin
        return int(np.sign(self.mean)) * BETTER[self.measure] * is_shown


def tables(answers: Iterable[Answer], key: Key, role: str = "main") -> dict[str, Samples]:
    """For each measure: by condition, recording and listener, with NaN where there is no answer."""
    shape, listeners = (len(key.conditions), len(key.recordings), len(key.listeners)), list(key.listeners)
    found = {measure: np.full(shape, np.nan) for measure in MEASURES}
    for answer in answers:
        if answer.role == role:
            found[answer.measure][answer.condition, answer.recording, listeners.index(answer.listener)] = answer.value
    return found


def differences(table: Samples, measure: str, condition: int) -> Samples:
    return table[condition] if measure == "preference" else table[condition] - table[0]


def _variance_of_mean(sums: Samples, count: int) -> tuple[float, int]:
    """From the sums of the residuals in each cluster, with its degrees of freedom."""
    return float(np.sum(sums**2) / count**2 * len(sums) / (len(sums) - 1)), len(sums) - 1


def change_of(cells: Samples, measure: str, risk: float) -> Change:
    """`cells` has a row for each speaker and a column for each listener. The errors are clustered both ways."""
    is_given = np.isfinite(cells)
    rows, columns, count = is_given.any(axis=1), is_given.any(axis=0), int(is_given.sum())
    mean, sizes = float(cells[is_given].mean()) if count else np.nan, (int(rows.sum()), int(columns.sum()))
    if sizes[0] < LEAST_SPEAKERS or sizes[1] < LEAST_LISTENERS:
        return Change(measure, mean, None, *sizes)
    residuals = np.where(is_given, cells - mean, 0)
    alone = max(_variance_of_mean(residuals[is_given], count)[0], (_GRAIN[measure] / count) ** 2)
    clustered = [_variance_of_mean(sums, count) for sums in (residuals.sum(1)[rows], residuals.sum(0)[columns])]
    variance = alone + sum(max(each - alone, 0) for each, _ in clustered)
    freedom = variance**2 / sum(max(each, alone) ** 2 / degrees for each, degrees in clustered)  # Satterthwaite
    freedom = max(freedom, min(sizes) - 1)
    return Change(measure, mean, float(stats.t.ppf(1 - risk / 2, freedom) * np.sqrt(variance)), *sizes)


def changes(found: dict[str, Samples]) -> dict[int, list[Change]]:
    """Of each condition against the first."""
    others = range(1, len(found["severity"]))
    risk = RISK / (len(others) * len(MEASURES))
    return {c: [change_of(differences(found[m], m, c), m, risk) for m in MEASURES] for c in others}


def _patients_change(values: Samples, measure: str, risk: float) -> Change:
    given = values[np.isfinite(values)]
    if len(given) < LEAST_LISTENERS:
        return Change(measure, float(given.mean()) if len(given) else np.nan, None, 1, len(given))
    error = max(given.std(ddof=1) / np.sqrt(len(given)), _GRAIN[measure] / len(given))
    return Change(measure, float(given.mean()), float(stats.t.ppf(1 - risk / 2, len(given) - 1) * error), 1, len(given))


def patients_changes(found: dict[str, Samples], condition: int) -> list[list[Change]]:
    """For each recording, over the listeners."""
    conditions, recordings, _ = found["severity"].shape
    risk = PATIENTS_RISK / ((conditions - 1) * recordings * len(MEASURES))
    cells = {measure: differences(found[measure], measure, condition) for measure in MEASURES}
    return [[_patients_change(cells[m][row], m, risk) for m in MEASURES] for row in range(recordings)]


def agreement(table: Samples) -> float | None:
    """ICC(2,1), among the listeners who answered everything that was asked."""
    cells = table.reshape(-1, table.shape[-1])
    cells = cells[np.isfinite(cells).any(axis=1)]
    cells = cells[:, np.isfinite(cells).all(axis=0)]
    if min(cells.shape) < 2 or not cells.var():
        return None
    (n, k), by_clip, by_listener = cells.shape, cells.mean(axis=1, keepdims=True), cells.mean(axis=0)
    error = np.sum((cells - by_clip - by_listener + cells.mean()) ** 2) / ((n - 1) * (k - 1))
    clips, listeners = k * by_clip.var(ddof=1), n * by_listener.var(ddof=1)
    whole = clips + (k - 1) * error + k * (listeners - error) / n
    return float((clips - error) / whole) if whole > 0 else None


def consistency(first: Samples, again: Samples, measure: str) -> list[float | None]:
    """For each listener: the mean distance between two ratings of a clip, or the share of like choices."""
    apart = abs(first - again).reshape(-1, first.shape[-1]).T
    given = [row[np.isfinite(row)] for row in apart]
    return [float(np.mean(row == 0 if measure == "preference" else row)) if len(row) else None for row in given]
