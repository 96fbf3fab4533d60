"""Train restore's network, and write its weights into the package.

    PYTHON -m tools.training SHARED CHECKPOINT [--steps N]

SHARED holds voices/, rated/, words/, homes/ and tools/. PYTHON has tools/training/requirements.txt. Each step is seeded
by its number, and a run that was stopped goes on from CHECKPOINT. It uses one core.
"""

import argparse
import os
import sys
from collections import defaultdict
from pathlib import Path

os.environ["OMP_NUM_THREADS"] = "1"

import numpy as np
import soundfile
import torch
from torch import Tensor
from torch.nn.utils.rnn import pad_sequence

from tools.training import critics
from tools.training.examples import LONGEST_S, Example, make_example
from tools.training.export import export
from tools.training.losses import LAST_WEIGHTS, LATER_WEIGHTS, WEIGHTS, Terms, heard_terms, means, weighed
from tools.training.network import Network
from tools.training.speakers import Utterance, training_sets

CYCLES = ((1600, 2.5e-3), (3600, 1.5e-3))  # the step at which each ends, and the learning rate from which it falls to 0
STEPS = CYCLES[-1][0]
WEIGHTS_FROM = {0: WEIGHTS, 800: LATER_WEIGHTS, 1600: LAST_WEIGHTS}
WARM_UP_STEPS, LARGEST_GRADIENT = 20, 30.0
SAVE_STEPS = 50
OPINION_STEPS = 3  # it costs as much as all the rest of a step
# The examples of a step, in turn. The last is not heard by the critics, and one with a star is heard in loud noise.
BATCHES = (
    ("patient", "patient", "reader", "healthy"),
    ("patient", "patient*", "phrase", "vowel"),
    ("patient", "patient", "patient", "healthy"),
    ("patient", "patient", "reader*", "healthy"),
)


def _gains(network: Network, examples: list[Example]) -> list[Tensor]:
    with torch.no_grad():
        memory = network.remember(torch.tensor(np.stack([example.lead for example in examples], 1)))
    seen = [
        pad_sequence([torch.tensor(getattr(example.heard, name)) for example in examples])
        for name in ("features", "power_share", "gate")
    ]
    gains_db = network(*seen, memory)
    return [gains_db[: len(example.heard.gate), number] for number, example in enumerate(examples)]


def _step(network: Network, sets: dict[str, list[Utterance]], homes: Path, step: int) -> list[Terms]:
    """Leave the gradient in the network."""
    random, batch = np.random.default_rng(step), BATCHES[step % len(BATCHES)]
    weights = WEIGHTS_FROM[max(first for first in WEIGHTS_FROM if first <= step)]
    torch.manual_seed(step)
    lead, kinds = int(random.choice([10, 150, 350, 800])), [name.rstrip("*") for name in batch]
    examples = [make_example(kind, sets[kind][random.integers(len(sets[kind]))], lead, homes, random) for kind in kinds]
    gains = _gains(network, examples)
    terms, sounds = [means(example, gains_db) for example, gains_db in zip(examples, gains, strict=True)], []
    for name, example, gains_db, found in zip(batch[:-1], examples, gains, terms, strict=False):
        heard, sound = heard_terms(example, gains_db, name.endswith("*"), "others" in weights, random)
        found |= heard
        sounds.append(sound)
    loss = torch.stack([weighed(found, weights) for found in terms]).sum() / len(sounds)
    if step % OPINION_STEPS == 0:
        terms.append({"opinion": critics.opinion(sounds)})
        loss = loss + OPINION_STEPS * weighed(terms[-1], weights)
    loss.backward()
    return terms


def _learning_rate(step: int) -> float:
    start = max((end for end, _ in CYCLES if end <= step), default=0)
    end, highest = next(cycle for cycle in CYCLES if step < cycle[0])
    return highest * min((step - start + 1) / WARM_UP_STEPS, (end - step) / (end - start))


def train(shared: Path, checkpoint: Path, steps: int) -> Network:
    torch.manual_seed(0)
    network, done, sets, recent = Network(), 0, training_sets(shared), defaultdict(list)
    # Only a short reading is heard whole, and so with its text.
    sets["reader"] += 3 * [reading for reading in sets["reader"] if soundfile.info(reading.path).duration < LONGEST_S]
    optimiser = torch.optim.Adam(network.parameters(), betas=(0.9, 0.99))
    if checkpoint.exists():
        weights, moments, done = torch.load(checkpoint)
        network.load_state_dict(weights)
        optimiser.load_state_dict(moments)
    for step in range(done, steps):
        optimiser.param_groups[0]["lr"] = _learning_rate(step)
        optimiser.zero_grad()
        for terms in _step(network, sets, shared / "homes", step):
            for name, value in terms.items():
                recent[name].append(value.item())
        size = torch.nn.utils.clip_grad_norm_(network.parameters(), LARGEST_GRADIENT)
        if size.isfinite():
            recent["gradient"].append(size.item())
            optimiser.step()
        else:  # Distill-MOS has none at a bin that is exactly zero
            print(f"Step {step} gave no finite gradient, and is left out.", flush=True)
        if (step + 1) % SAVE_STEPS == 0 or step + 1 == steps:
            torch.save((network.state_dict(), optimiser.state_dict(), step + 1), checkpoint.with_suffix(".new"))
            checkpoint.with_suffix(".new").replace(checkpoint)
            print(step + 1, *(f"{name} {np.mean(recent[name]):.3g}" for name in sorted(recent)), sep=", ", flush=True)
            recent.clear()
    return network


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("shared", type=Path)
    parser.add_argument("checkpoint", type=Path)
    parser.add_argument("--steps", type=int, default=STEPS, help="stop after this many")
    options = parser.parse_args()
    sys.path.append(str(options.shared / "tools"))
    export(train(options.shared, options.checkpoint, min(options.steps, STEPS)))


if __name__ == "__main__":
    main()
