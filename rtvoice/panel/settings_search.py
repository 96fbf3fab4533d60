"""Find my settings: which blind pair to play next, and when the answers allow a verdict."""

import random
from typing import Literal, TypeAlias

import numpy as np

from rtvoice.panel.preference_model import RIGHT, Candidate, PreferenceModel
from rtvoice.settings import Settings

MOST_PAIRS, MOST_SAME = 16, 5
# Odds against guessing. With these, fewer than one guesser in ten gets a verdict, as the tests' simulation shows.
TO_CHANGE, TO_KEEP, TO_STOP_EARLY = 2.1, 30.0, 20.0
LIKELY = 0.75
WORTH_ASKING = 0.05  # of a slider's length
PRESENT = 0

Verdict: TypeAlias = Literal["better", "untreated", "present", "unclear"]
Answer: TypeAlias = Literal["a", "b", "same"]


class SettingsSearch:
    def __init__(self, settings: Settings, chance: random.Random | None = None) -> None:
        self._model, self._chance = PreferenceModel(Candidate.of(settings)), chance or random.Random()
        count = len(self._model.candidates)
        self._leads = np.zeros((count, count), int)  # wins less losses, of the row over the column
        self._are_alike = np.eye(count, dtype=bool)
        self._same_in_a_row = 0
        self._sides: tuple[int, int] = (PRESENT, PRESENT)
        self.number = 0
        self.result: tuple[Verdict, Candidate] | None = None
        untreated = next(at for at, candidate in enumerate(self._model.candidates) if not candidate.strength)
        self._present(PRESENT, untreated or self._challenger())

    @property
    def pair(self) -> dict[str, Candidate]:
        return {side: self._model.candidates[at] for side, at in zip("ab", self._sides, strict=True)}

    def _present(self, one: int, other: int) -> None:
        # A rematch changes sides, so that a habit of pressing one button decides nothing.
        is_swapped = self._sides[0] == one if {one, other} == set(self._sides) else self._chance.random() < 0.5
        self._sides, self.number = (other, one) if is_swapped else (one, other), self.number + 1

    def _challenger(self) -> int:
        return int(np.where(self._are_alike[PRESENT], -1, self._model.evidence).argmax())

    def _winner(self) -> int | None:
        """It must have met the present settings, and beaten them."""
        model = self._model
        has_won = (self._leads[:, PRESENT] > 0) & (model.evidence >= TO_CHANGE) & (model.chances_of_better > LIKELY)
        return int(np.where(has_won, model.shortfalls, np.inf).argmin()) if has_won.any() else None

    def _is_present_best(self) -> bool:
        return self._model.evidence_for_present > TO_KEEP and self._model.chance_of_present > 0.5

    def _is_hopeless(self) -> bool:
        model, most = self._model, (2 * RIGHT) ** (MOST_PAIRS - self.number)
        return bool(most * model.evidence.max() < TO_CHANGE and most * model.evidence_for_present < TO_KEEP)

    def _next_pair(self) -> tuple[int, int] | None:
        """Until some change is clearly better, the likeliest meets the present settings. Spare pairs then refine it."""
        model, left = self._model, MOST_PAIRS - self.number
        if not left or self._same_in_a_row >= MOST_SAME or self._is_hopeless():
            return None
        if self._is_present_best() and model.chance_of_present > LIKELY:
            return None
        favourite = int(model.shortfalls.argmin())
        if model.evidence.max() < TO_STOP_EARLY or self._are_alike[PRESENT, favourite]:
            return PRESENT, self._challenger()
        gains, has_won = (
            np.where(self._are_alike[favourite], 0, model.gains_over(favourite)),
            self._winner() == favourite,
        )
        if gains.max() >= WORTH_ASKING and left > (1 if has_won else 2):
            return favourite, int(gains.argmax())
        return None if has_won and model.evidence[favourite] > TO_STOP_EARLY else (PRESENT, favourite)

    def _conclusion(self) -> tuple[Verdict, Candidate]:
        if (winner := self._winner()) is None:
            return "present" if self._is_present_best() else "unclear", self._model.candidates[PRESENT]
        candidate = self._model.candidates[winner]
        return "better" if candidate.strength else "untreated", candidate

    def answer(self, answer: Answer) -> None:
        preferred, other = self._sides if answer == "a" else self._sides[::-1]
        self._same_in_a_row = self._same_in_a_row + 1 if answer == "same" else 0
        if answer == "same":
            self._are_alike[preferred, other] = self._are_alike[other, preferred] = True
        else:
            self._model.learn(preferred, other)
            self._leads[preferred, other] += 1
            self._leads[other, preferred] -= 1
        if pair := self._next_pair():
            self._present(*pair)
        else:
            self.result = self._conclusion()
