"""What each listener hears, in which order and on which side. The key holds it, and no page does."""

import itertools
import random
from typing import Literal

from pydantic import BaseModel

PRACTICE_RATINGS, PRACTICE_PAIRS = 2, 1
REPEATED_SHARE, LEAST_REPEATS = 0.15, 3
TRIES = 50


class Trial(BaseModel, frozen=True):
    recording: int
    conditions: tuple[int, ...]
    """One is rated. Of two, the listener prefers A or B."""
    role: Literal["practice", "main", "repeat"] = "main"


class Condition(BaseModel):
    name: str
    settings: dict[str, object] | None
    """None is the untreated voice."""


class Key(BaseModel):
    version: Literal[1] = 1
    study: str
    rtvoice: str
    seed: int
    recordings: list[str]
    conditions: list[Condition]
    """The others are compared with the first."""
    listeners: dict[str, list[Trial]]


def _spread(trials: list[Trial], chance: random.Random) -> list[Trial]:
    """Shuffled so that a speaker seldom follows themselves, which would turn two ratings into a comparison."""
    orders = (chance.sample(trials, len(trials)) for _ in range(TRIES))
    return min(orders, key=lambda order: sum(a.recording == b.recording for a, b in itertools.pairwise(order)))


def _block(trials: list[Trial], practice: int, chance: random.Random) -> list[Trial]:
    def again(count: int, role: str) -> list[Trial]:
        chosen = chance.sample(trials, min(count, len(trials)))
        return [trial.model_copy(update={"role": role}) for trial in chosen]

    repeats = again(max(round(REPEATED_SHARE * len(trials)), LEAST_REPEATS), "repeat")
    order, heard, block = _spread(trials + repeats, chance), set(), again(practice, "practice")
    for trial in order:  # of two that are alike, the later is the repeat
        role = "repeat" if (trial.recording, trial.conditions) in heard else "main"
        heard.add((trial.recording, trial.conditions))
        block.append(trial.model_copy(update={"role": role}))
    return [
        trial.model_copy(update={"conditions": tuple(chance.sample(trial.conditions, len(trial.conditions)))})
        for trial in block
    ]


def draw_trials(recordings: int, conditions: int, seed: int, listener: str) -> list[Trial]:
    """The ratings come first, before the pairs have shown what to listen for."""
    chance = random.Random(f"{seed} {listener}")
    ratings = [Trial(recording=r, conditions=(c,)) for r in range(recordings) for c in range(conditions)]
    pairs = [Trial(recording=r, conditions=(0, c)) for r in range(recordings) for c in range(1, conditions)]
    return _block(ratings, PRACTICE_RATINGS, chance) + _block(pairs, PRACTICE_PAIRS, chance)
