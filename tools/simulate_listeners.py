"""Reproduce the table of docs/reference/panel.md: what Find my settings tells simulated listeners.

python -m tools.simulate_listeners [--runs 2000]
"""

import argparse
import math
import random
from collections.abc import Callable
from dataclasses import dataclass

from rtvoice.panel.preference_model import Candidate
from rtvoice.panel.settings_search import Answer, SettingsSearch, Verdict
from rtvoice.settings import Settings
from tools.corpus import print_table

Listener = Callable[[Candidate, Candidate], Answer]
DISTANT = 0.6


@dataclass(frozen=True)
class Run:
    verdict: Verdict
    pairs: int
    approach: float
    """How much nearer to the ideal the result is than the present settings."""


def distance(one: Candidate, other: Candidate) -> float:
    return round(math.dist(one.place, other.place), 6)


def listener(ideal: Candidate, right: float, chance: random.Random) -> Listener:
    """Picks the nearer to `ideal` in this share of the pairs, and guesses between two that are equally near."""

    def answer(a: Candidate, b: Candidate) -> Answer:
        lead = distance(b, ideal) - distance(a, ideal)
        return "a" if chance.random() < (right if lead > 0 else 1 - right if lead < 0 else 0.5) else "b"

    return answer


def finished(search: SettingsSearch, answer: Listener) -> tuple[Verdict, Candidate]:
    while not search.result:
        search.answer(answer(*search.pair.values()))
    return search.result


def _distant_from(present: Candidate, chance: random.Random) -> Candidate:
    while distance(ideal := Candidate(chance.uniform(0.2, 1), chance.random(), chance.random()), present) < DISTANT:
        pass
    return ideal


def simulate(settings: Settings, ideal: Candidate | None, right: float, runs: int) -> list[Run]:
    """Without an `ideal`, each run has its own, anywhere far from the settings."""
    chance, present, found = random.Random(0), Candidate.of(settings), []
    for _ in range(runs):
        aim, search = ideal or _distant_from(present, chance), SettingsSearch(settings, chance)
        verdict, result = finished(search, listener(aim, right, chance))
        found.append(Run(verdict, search.number, distance(present, aim) - distance(result, aim)))
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=2000)
    runs, present, rows = parser.parse_args().runs, Candidate.of(Settings()), []
    listeners = {
        "Guesses": (present, 0.5),
        "Has the best settings already": (present, 0.8),
        "Ideal anywhere far away": (None, 0.8),
        "Wants full projection": (Candidate(1, 1, 1), 0.8),
        "Wants strength 0.3": (Candidate(0.3, 0.3, 1), 0.8),
        "Wants denoise 0.2": (Candidate(1, 0.3, 0.2), 0.8),
        "Wants projection 0, a small step": (Candidate(1, 0, 1), 0.8),
        "Ideal anywhere far away, and never errs": (None, 1.0),
    }
    for name, (ideal, right) in listeners.items():
        found = simulate(Settings(), ideal, right, runs)
        counts = zip(*((r.verdict != "unclear", r.approach > 0, r.approach < 0) for r in found), strict=True)
        rows.append(
            [name, *(f"{sum(count) / runs:.1%}" for count in counts), f"{sum(r.pairs for r in found) / runs:.0f}"]
        )
    print_table(["Listener", "A verdict", "Nearer settings", "Worse settings", "Pairs"], rows)


if __name__ == "__main__":
    main()
