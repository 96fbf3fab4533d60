"""Reproduce the tables of docs/reference/panel.md: what Find my settings tells simulated listeners.

python -m tools.simulate_listeners [--runs 4000]
"""

import argparse
import itertools
import math
import random
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import cast

from rtvoice.panel.preference_model import Candidate
from rtvoice.panel.settings_search import Answer, SettingsSearch, Verdict
from rtvoice.settings import Settings
from tools.corpus import print_table

Listener = Callable[[Candidate, Candidate], Answer]
Habit = Callable[[random.Random], Iterator[str]]
"""The answers of someone who ignores the sound."""
DISTANT = 0.6


@dataclass(frozen=True)
class Run:
    verdict: Verdict
    result: Candidate
    pairs: int
    approach: float
    """How much nearer to the ideal the result is than the present settings."""


@dataclass(frozen=True)
class Ear:
    right: float = 0.8
    """The share of the pairs in which it picks the nearer to its ideal."""
    least_audible: float = 0
    """It says that settings which are no further apart than this sound the same."""
    hears_denoise: bool = True

    def distance(self, one: Candidate, other: Candidate) -> float:
        weights = (1, 1, self.hears_denoise, 1, 1)
        return round(math.hypot(*(w * (a - b) for w, a, b in zip(weights, one.place, other.place, strict=True))), 6)


def listener(ideal: Candidate, ear: Ear, chance: random.Random) -> Listener:
    """Guesses between two that are equally near to `ideal`."""

    def answer(a: Candidate, b: Candidate) -> Answer:
        if ear.distance(a, b) <= ear.least_audible:
            return "same"
        lead = ear.distance(b, ideal) - ear.distance(a, ideal)
        return "a" if chance.random() < (ear.right if lead > 0 else 1 - ear.right if lead < 0 else 0.5) else "b"

    return answer


def _repeating(*answers: str) -> Habit:
    return lambda _: itertools.cycle(answers)


def _switching(share: float, same: float = 0) -> Habit:
    def answers(chance: random.Random) -> Iterator[str]:
        side = chance.random() < 0.5
        while True:
            side ^= chance.random() < share
            yield "same" if chance.random() < same else "ab"[side]

    return answers


def _last_heard(chance: random.Random) -> Iterator[str]:
    """Plays A, then B, and sometimes goes back and forth."""
    while True:
        yield "ba"[chance.choice((0, 0, 0, 1, 2, 3)) % 2]


HABITS: dict[str, Habit] = {
    "Guesses": _switching(0.5),
    "Always A": _repeating("a"),
    "Always B": _repeating("b"),
    "The last one heard": _last_heard,
    "A, B, A, B": _repeating("a", "b"),
    "A, A, B, B": _repeating("a", "a", "b", "b"),
    **{f"Switches sides {share:.0%} of the time": _switching(share) for share in (0.1, 0.3, 0.7, 0.9)},
    'A, B, "same" in turn': _repeating("a", "b", "same"),
    'Guesses, and says "same" 10% of the time': _switching(0.5, same=0.1),
}


def finished(search: SettingsSearch, answer: Listener) -> tuple[Verdict, Candidate]:
    while not search.result:
        search.answer(answer(*search.pair.values()))
    return search.result


def _distant_from(present: Candidate, chance: random.Random) -> Candidate:
    while True:
        ideal = Candidate(chance.uniform(0.2, 1), chance.random(), chance.random())
        if Ear().distance(ideal, present) >= DISTANT:
            return ideal


def simulate(settings: Settings, ideal: Candidate | None, ear: Ear, runs: int) -> list[Run]:
    """Without an `ideal`, each run has its own, anywhere far from the settings."""
    chance, present, found = random.Random(0), Candidate.of(settings), []
    for _ in range(runs):
        aim, search = ideal or _distant_from(present, chance), SettingsSearch(settings, chance)
        verdict, result = finished(search, listener(aim, ear, chance))
        found.append(Run(verdict, result, search.number, ear.distance(present, aim) - ear.distance(result, aim)))
    return found


def verdict_share(settings: Settings, habit: Habit, runs: int, seed: int) -> float:
    chance = random.Random(seed)

    def has_verdict(answers: Iterator[str]) -> bool:
        return finished(SettingsSearch(settings, chance), lambda *_: cast(Answer, next(answers)))[0] != "unclear"

    return sum(has_verdict(habit(chance)) for _ in range(runs)) / runs


def _print_hearing(runs: int) -> None:
    listeners = {
        "Has the best settings already": (Candidate.of(Settings()), Ear()),
        "Ideal anywhere far away": (None, Ear()),
        "Wants full projection": (Candidate(1, 1, 1), Ear()),
        "Wants strength 0.3": (Candidate(0.3, 0.3, 1), Ear()),
        "Wants denoise 0.2": (Candidate(1, 0.3, 0.2), Ear()),
        "Wants the other end of smoothing": (Candidate(1, 0.3, 1, 1 - round(Settings().restore.smoothing)), Ear()),
        "Wants the untreated voice": (Candidate(0, 0.3, 1), Ear()),
        "Wants projection 0, a small step": (Candidate(1, 0, 1), Ear()),
        "Wants full projection, and cannot hear denoise": (Candidate(1, 1, 1), Ear(hears_denoise=False)),
        "Ideal anywhere far away, and cannot hear a step of 0.3": (None, Ear(least_audible=0.3)),
        "Ideal anywhere far away, and never errs": (None, Ear(right=1)),
    }
    rows = []
    for name, (ideal, ear) in listeners.items():
        found = simulate(Settings(), ideal, ear, runs)
        counts = zip(*((r.verdict != "unclear", r.approach > 0, r.approach < 0) for r in found), strict=True)
        rows.append(
            [name, *(f"{sum(count) / runs:.1%}" for count in counts), f"{sum(r.pairs for r in found) / runs:.0f}"]
        )
    print_table(["Listener", "A verdict", "Nearer settings", "Worse settings", "Pairs"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=4000)
    runs = parser.parse_args().runs
    _print_hearing(runs)
    shares = (f"{verdict_share(Settings(), habit, runs, seed):.1%}" for seed, habit in enumerate(HABITS.values()))
    print_table(["Ignores the sound", "A verdict"], zip(HABITS, shares, strict=True))


if __name__ == "__main__":
    main()
