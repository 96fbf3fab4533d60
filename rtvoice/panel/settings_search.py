"""Find my settings: six blind pairs, in which the favourite so far meets one challenger at a time."""

import random
from collections.abc import Generator
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias

from rtvoice.settings import Settings

PAIRS = 6
PROJECTION_STEP = 0.35
LEAST_AUDIBLE_STEP = 0.15
GENTLE_STRENGTH, GENTLE_DENOISE = 0.6, 0.3
FAINTEST_START = 0.3  # of strength; below it, the first pairs would all sound alike

Verdict: TypeAlias = Literal["corrected", "unclear", "untreated"]
Answer: TypeAlias = Literal["a", "b", "same"]


@dataclass(frozen=True)
class Candidate:
    strength: float
    projection: float
    denoise: float

    def changes(self) -> dict[str, Any]:
        if self.strength == 0:  # the rest makes no difference, so the user's own values stay
            return {"strength": 0.0}
        restore = {"restore.projection": self.projection, "restore.denoise": self.denoise}
        return {"method": "restore", "strength": self.strength} | restore


UNTREATED = Candidate(0.0, 0.0, 0.0)

# Yields a favourite and a challenger, and is sent the one preferred, or None if they sounded the same.
_Rounds: TypeAlias = Generator[tuple[Candidate, Candidate], Candidate | None, tuple[Verdict, Candidate]]


def _projected(candidate: Candidate, direction: int) -> Candidate | None:
    projection = round(min(max(candidate.projection + direction * PROJECTION_STEP, 0.0), 1.0), 2)
    is_audible = abs(projection - candidate.projection) >= LEAST_AUDIBLE_STEP
    return replace(candidate, projection=projection) if is_audible else None


def _other_end(value: float, gentle: float) -> float:
    return gentle if value > (1 + gentle) / 2 else 1.0


def _rounds(start: Candidate) -> _Rounds:
    direction = 1 if _projected(start, 1) else -1
    first = _projected(start, direction) or start
    best = (yield start, first) or start
    between = replace(start, projection=round((start.projection + first.projection) / 2, 2))
    best = (yield best, _projected(best, direction if best == first else -direction) or between) or best
    best = (yield best, replace(best, strength=_other_end(best.strength, GENTLE_STRENGTH))) or best
    best = (yield best, replace(best, denoise=_other_end(best.denoise, GENTLE_DENOISE))) or best

    # The untreated voice is heard twice, since one answer can be chance.
    votes = [(yield best, UNTREATED), (yield best, UNTREATED)]
    if votes.count(UNTREATED) > votes.count(best):
        return "untreated", UNTREATED
    return "corrected" if votes.count(best) > votes.count(UNTREATED) else "unclear", best


class SettingsSearch:
    def __init__(self, settings: Settings) -> None:
        strength = settings.strength if settings.strength >= FAINTEST_START else Settings().strength
        self._rounds = _rounds(Candidate(strength, settings.restore.projection, settings.restore.denoise))
        self.number = 0
        self.pair: dict[str, Candidate] = {}
        self.result: tuple[Verdict, Candidate] | None = None
        self._present(next(self._rounds))

    def _present(self, pair: tuple[Candidate, Candidate]) -> None:
        # A rematch changes sides, so that a habit of pressing one button decides nothing.
        order = [self.pair["b"], self.pair["a"]] if set(pair) == set(self.pair.values()) else random.sample(pair, 2)
        self.pair = dict(zip("ab", order, strict=True))
        self.number += 1

    def answer(self, answer: Answer) -> None:
        try:
            self._present(self._rounds.send(self.pair.get(answer)))
        except StopIteration as end:
            self.pair, self.result = {}, end.value
