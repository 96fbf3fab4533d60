"""What a listener's answers say about the settings that they would like best.

A listener has an ideal, and picks the nearer of two settings four times in five. Every ideal is weighed against the
chance that the answers are guesses, so that luck is not taken for a taste.
"""

import itertools
from dataclasses import astuple, dataclass, replace
from functools import lru_cache
from typing import Any, Self

import numpy as np

from rtvoice.dsp import Samples
from rtvoice.settings import Settings

PRESENT = 0
RIGHT = 0.8
STRENGTHS, SHARES = (0.25, 0.5, 0.75, 1.0), (0.0, 0.3, 0.65, 1.0)
SMOOTHINGS = (0.0, 1.0)  # its steps between are too fine for so few questions
LEAST_AUDIBLE_STEP, FAINTEST_STRENGTH = 0.15, 0.2
# The odds, before any answer, that each of the four should move. Projection does most for the words.
MOVING_ODDS = (1.1, 2.3, 1.5, 0.3)
UNTREATED_ODDS = 0.07
# Ears differ in how much each counts. The last is the method's.
EMPHASES = ((1, 1, 1, 1, 1), (1, 1, 1, 1, 1), (1.5, 1, 0.6, 1, 1), (1, 1.5, 0.6, 1, 1), (0.7, 1, 1.4, 1, 1))


@dataclass(frozen=True)
class Candidate:
    strength: float
    projection: float
    denoise: float
    smoothing: float = Settings().restore.smoothing
    method: str = "restore"

    @classmethod
    def of(cls, settings: Settings) -> Self:
        method = settings.method if settings.strength else "restore"
        restore = settings.restore
        return cls(settings.strength, restore.projection, restore.denoise, restore.smoothing, method)

    @property
    def place(self) -> tuple[float, ...]:
        """All of the smoothing is taken to be as audible as half of another slider."""
        return self.strength, self.projection, self.denoise, 0.5 * self.smoothing, 0.5 * (self.method != "restore")

    def changes(self) -> dict[str, Any]:
        if self.strength == 0:  # the rest makes no difference, so the user's own values stay
            return {"strength": 0.0}
        restore = {
            "restore.projection": self.projection,
            "restore.denoise": self.denoise,
            "restore.smoothing": self.smoothing,
        }
        return {"method": self.method, "strength": self.strength} | restore


def _steps(present: float, usual: tuple[float, ...], moving_odds: float) -> dict[float, float]:
    """With the odds of each. A far step is worth more of the few questions than a near one."""
    moves = {value: abs(value - present) for value in usual if abs(value - present) >= LEAST_AUDIBLE_STEP}
    return {present: 1.0} | {value: moving_odds * size / sum(moves.values()) for value, size in moves.items()}


def _candidates(present: Candidate) -> dict[Candidate, float]:
    """With the odds of each. The present one comes first."""
    axes = map(_steps, astuple(present), (STRENGTHS, SHARES, SHARES, SMOOTHINGS), MOVING_ODDS)
    found = {present: 1.0}
    for (strength, a), (projection, b), (denoise, c), (smoothing, d) in itertools.product(*map(dict.items, axes)):
        if strength >= FAINTEST_STRENGTH:
            found[Candidate(strength, projection, denoise, smoothing)] = a * b * c * d
    found.setdefault(replace(present, strength=0.0, method="restore"), UNTREATED_ODDS * sum(found.values()))
    return found


@lru_cache(1)  # a simulation starts from the same settings thousands of times
def _ideals(present: Candidate) -> tuple[list[Candidate], Samples, Samples]:
    """The candidates, each possible ideal's chance, and its distance to each candidate."""
    odds = _candidates(present)
    plain = np.array([candidate.place for candidate in odds])
    scaled = plain * np.where([False, True, True, True, True], plain[:, :1], 1)  # strength also scales the others
    offsets = [(places[:, None] - places) * emphasis for places in (plain, scaled) for emphasis in EMPHASES]
    chances = np.tile(list(odds.values()), len(offsets)) / (len(offsets) * sum(odds.values()))
    return list(odds), chances, np.linalg.norm(np.concatenate(offsets), axis=2).round(6)


class PreferenceModel:
    """Candidates are known by their numbers, and the first is the present one."""

    def __init__(self, present: Candidate) -> None:
        self.candidates, self._weights, self._distances = _ideals(present)
        self._is_better = (self._distances < self._distances[:, [PRESENT]]).astype(float)
        self._is_present = self._distances[:, PRESENT] == 0
        self._present_at_first = self._weights[self._is_present].sum()

    def learn(self, preferred: int, other: int) -> None:
        is_nearer = np.sign(self._distances[:, other] - self._distances[:, preferred])
        self._weights = self._weights * (1 + (2 * RIGHT - 1) * is_nearer)

    @property
    def evidence(self) -> Samples:
        """For each candidate, the odds that it is better than the present one against that the answers are guesses."""
        return self._weights @ self._is_better

    @property
    def evidence_for_present(self) -> float:
        """How much likelier the answers are if the present one is the ideal than if they are guesses."""
        return float(self._weights[self._is_present].sum() / self._present_at_first)

    # The rest take it that the answers are no guesses.

    @property
    def chances_of_better(self) -> Samples:
        return self.evidence / self._weights.sum()

    @property
    def chance_of_present(self) -> float:
        return float(self._weights[self._is_present].sum() / self._weights.sum())

    @property
    def shortfalls(self) -> Samples:
        """How far each candidate is expected to lie from the ideal."""
        return self._weights @ self._distances / self._weights.sum()

    def chances_of_beating(self, one: int) -> Samples:
        """For each candidate, the chance that this one is better."""
        return self._weights @ (self._distances[:, [one]] < self._distances) / self._weights.sum()

    def gains_over(self, favourite: int) -> Samples:
        """How much nearer to the ideal each candidate may still turn out to be."""
        return self._weights @ np.maximum(self._distances[:, [favourite]] - self._distances, 0) / self._weights.sum()
