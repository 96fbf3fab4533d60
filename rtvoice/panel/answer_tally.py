"""What the listener said of each pair in Find my settings. Candidates are known by their numbers."""

from dataclasses import replace

import numpy as np

from rtvoice.dsp import Array
from rtvoice.panel.preference_model import PRESENT, Candidate

SLIDERS = ("strength", "projection", "denoise", "smoothing")


class AnswerTally:
    def __init__(self, candidates: list[Candidate]) -> None:
        self._candidates = candidates
        self._numbers = {candidate: number for number, candidate in enumerate(candidates)}
        self._choices: list[tuple[int, int]] = []
        self._same: list[tuple[int, int]] = []
        self._audible = np.arange(len(candidates))
        """For each candidate, the one that is left without the changes that were said to sound the same."""

    def prefer(self, preferred: int, other: int) -> None:
        self._choices.append((preferred, other))

    def call_same(self, one: int, other: int) -> None:
        self._same.append((one, other))
        a, b, present = (self._candidates[number] for number in (one, other, PRESENT))
        for slider in SLIDERS if a.strength and b.strength else ("strength",):
            low, high = sorted((getattr(a, slider), getattr(b, slider)))
            if low <= getattr(present, slider) <= high:
                for number, audible in enumerate(self._audible.tolist()):
                    if low <= getattr(self._candidates[audible], slider) <= high:
                        self._audible[number] = self._put_back(audible, slider)

    def _put_back(self, number: int, slider: str) -> int:
        """The candidate with that slider at its present value. At a faint strength, that is the present one."""
        value = getattr(self._candidates[PRESENT], slider)
        return self._numbers.get(replace(self._candidates[number], **{slider: value}), PRESENT)

    def with_one_change_less(self, number: int) -> list[int]:
        return [other for slider in SLIDERS if (other := self._put_back(number, slider)) not in (number, PRESENT)]

    def _count(self, pairs: list[tuple[int, int]], against: int, side: int) -> Array:
        """For each candidate, in how many of the pairs it had this side, and `against` had the other."""
        met = [pair[side] for pair in self._audible[np.array(pairs, int).reshape(-1, 2)] if pair[1 - side] == against]
        return np.bincount(np.array(met, int), minlength=len(self._candidates))

    def leads_over(self, number: int) -> Array:
        """Each candidate's wins against this one, less its losses."""
        return self._count(self._choices, number, 0) - self._count(self._choices, number, 1)

    def meetings_with(self, number: int) -> Array:
        return self._count(self._choices, number, 0) + self._count(self._choices, number, 1)

    def differ_from(self, number: int) -> Array:
        """Which candidates may sound different from this one, and change nothing that sounded the same."""
        numbers = np.arange(len(self._candidates))
        were_same = self._count(self._same, number, 0) + self._count(self._same, number, 1)
        return (self._audible == numbers) & (numbers != number) & (were_same == 0)
