"""Find my settings: which blind pair to play next, and when the answers allow a verdict."""

import random
from collections.abc import Iterator
from typing import Literal, TypeAlias

import numpy as np

from rtvoice.dsp import Array, Samples
from rtvoice.panel.answer_tally import AnswerTally
from rtvoice.panel.preference_model import PRESENT, RIGHT, Candidate, PreferenceModel
from rtvoice.settings import Settings

MOST_PAIRS, MOST_SAME = 16, 5
MOST_PLAYS, MOST_PLAYS_IN_A_ROW = 6, 3  # of one pair
# Odds against guessing. With these, fewer than one guesser in ten gets a verdict, as the tests' simulation shows.
TO_CHANGE, TO_CHECK, TO_KEEP, TO_STOP_EARLY = 2.1, 5.0, 30.0, 20.0
LIKELY = 0.75
WORTH_ASKING = 0.05  # of a slider's length

Verdict: TypeAlias = Literal["better", "untreated", "present", "unclear"]
Answer: TypeAlias = Literal["a", "b", "same"]
Pair: TypeAlias = tuple[int, int]


def _best_first(scores: Samples, allowed: Array) -> list[int]:
    return [int(number) for number in np.argsort(-scores, kind="stable") if allowed[number]]


class SettingsSearch:
    def __init__(self, settings: Settings, chance: random.Random | None = None) -> None:
        self._model, self._chance = PreferenceModel(Candidate.of(settings)), chance or random.Random()
        self._tally = AnswerTally(self._model.candidates)
        self._untreated = next(at for at, candidate in enumerate(self._model.candidates) if not candidate.strength)
        self._played: list[set[int]] = []
        self._same_in_a_row = 0
        self._sides: Pair = (PRESENT, PRESENT)
        self.number = 0
        self.result: tuple[Verdict, Candidate] | None = None
        self._play(PRESENT, self._untreated or int(self._model.evidence.argmax()))

    @property
    def pair(self) -> dict[str, Candidate]:
        return {side: self._model.candidates[at] for side, at in zip("ab", self._sides, strict=True)}

    def _play(self, one: int, other: int) -> None:
        # Each pair's sides are drawn afresh, so every habit that ignores the sound is the same as tossing a coin.
        self._sides = (other, one) if self._chance.random() < 0.5 else (one, other)
        self._played.append({one, other})
        self.number += 1

    def _may_play(self, pair: Pair) -> bool:
        plays = [played == set(pair) for played in self._played]
        is_overplayed = sum(plays) >= MOST_PLAYS or sum(plays[-MOST_PLAYS_IN_A_ROW:]) >= MOST_PLAYS_IN_A_ROW
        return not is_overplayed and bool(self._tally.differ_from(pair[0])[pair[1]])

    def _winner(self) -> int | None:
        """It must have beaten the present settings, and not have lost to the untreated voice."""
        model, tally = self._model, self._tally
        has_won = (tally.leads_over(PRESENT) > 0) & (tally.leads_over(self._untreated) >= 0)
        has_won &= tally.differ_from(PRESENT) & (model.evidence >= TO_CHANGE) & (model.chances_of_better > LIKELY)
        return next(iter(_best_first(-model.shortfalls, has_won)), None)

    def _is_untreated_ahead(self) -> bool:
        return bool(self._tally.leads_over(PRESENT)[self._untreated] > 0)

    def _is_present_best(self) -> bool:
        model = self._model
        return model.evidence_for_present > TO_KEEP and model.chance_of_present > 0.5 and not self._is_untreated_ahead()

    def _is_hopeless(self) -> bool:
        model, most = self._model, (2 * RIGHT) ** (MOST_PAIRS - self.number)
        return bool(most * model.evidence.max() < TO_CHANGE and most * model.evidence_for_present < TO_KEEP)

    def _checks(self, winner: int | None) -> Iterator[Pair]:
        """A preference for the untreated voice is asked again, and each of a winner's changes is asked by itself."""
        tally, untreated = self._tally, self._untreated
        if self._is_untreated_ahead():
            if tally.meetings_with(PRESENT)[untreated] < 2:
                yield PRESENT, untreated
            if winner is not None and not tally.meetings_with(winner)[untreated]:
                yield winner, untreated
        if winner is not None and self._model.evidence[winner] > TO_CHECK:
            met = tally.meetings_with(winner)
            yield from ((winner, other) for other in tally.with_one_change_less(winner) if not met[other])

    def _questions(self) -> Iterator[Pair]:
        """The pairs that are worth playing, the most urgent first.

        Until some change is clearly better, the likeliest meets the present settings. Spare pairs then refine it.
        """
        model, left, winner = self._model, MOST_PAIRS - self.number, self._winner()
        yield from self._checks(winner)
        changes = self._tally.differ_from(PRESENT)
        challengers = _best_first(model.evidence, changes)
        if not challengers:
            return
        favourite, shortfalls = _best_first(-model.shortfalls, changes)[0], model.shortfalls
        if model.evidence[challengers[0]] >= TO_STOP_EARLY and shortfalls[favourite] < shortfalls[PRESENT]:
            if left > (1 if winner == favourite else 2):
                gains = model.gains_over(favourite)
                yield from ((favourite, other) for other in _best_first(gains, gains >= WORTH_ASKING))
            if winner == favourite and model.evidence[favourite] > TO_STOP_EARLY:
                return
            yield PRESENT, favourite
        yield PRESENT, challengers[0]
        # In place of a repeat, a pair that the same taste would decide as clearly.
        yield from ((challengers[0], other) for other in _best_first(model.chances_of_beating(challengers[0]), changes))

    def _next_pair(self) -> Pair | None:
        if self.number == MOST_PAIRS or self._same_in_a_row >= MOST_SAME or self._is_hopeless():
            return None
        if self._is_present_best() and self._model.chance_of_present > LIKELY:
            return None
        return next(filter(self._may_play, self._questions()), None)

    def _conclusion(self) -> tuple[Verdict, Candidate]:
        if (winner := self._winner()) is None:
            return "present" if self._is_present_best() else "unclear", self._model.candidates[PRESENT]
        candidate = self._model.candidates[winner]
        return "better" if candidate.strength else "untreated", candidate

    def answer(self, answer: Answer) -> None:
        preferred, other = self._sides if answer == "a" else self._sides[::-1]
        self._same_in_a_row = self._same_in_a_row + 1 if answer == "same" else 0
        if answer == "same":
            self._tally.call_same(preferred, other)
        else:
            self._tally.prefer(preferred, other)
            self._model.learn(preferred, other)
        if pair := self._next_pair():
            self._play(*pair)
        else:
            self.result = self._conclusion()
