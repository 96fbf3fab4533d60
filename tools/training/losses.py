"""What a step of training makes smaller. The unit is one point of severity."""

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from rtvoice.dsp.restore.learned.features import VOICING
from tools.training import critics
from tools.training.examples import Example
from tools.training.network import filtered, rise_db

WEIGHTS = {
    "severity": 1.0,
    "doubt": 10.0,
    "distance": 60.0,
    "opinion": -5.0,
    "size": 0.01,
    "speed": 0.15,
    "ripple": 0.02,
    "colour": 0.04,
    "loudness": 0.1,
    "level": 0.25,
    "unneeded": 0.2,
    "warble": 2.5,
}
# Severity is learnt sooner with little in its way. The rest of the training then wins back words and likeness.
LATER_WEIGHTS = WEIGHTS | {"doubt": 22.0, "distance": 200.0, "ripple": 0.04, "colour": 0.15, "unneeded": 0.5}
# Three critics are harder to fool than one.
LAST_WEIGHTS = LATER_WEIGHTS | {"severity": 0.5, "others": 0.7, "colour": 0.1}
HEALTHY_SEVERITY = 12.0  # nothing is gained by going lower
Terms = dict[str, Tensor]


def _noise(count: int, slope: float) -> Tensor:
    hertz = torch.fft.rfftfreq(critics.CRITIC_RATE, 1 / critics.CRITIC_RATE)
    shape = (hertz / 150).clamp(max=1) ** 2 / (1 + (hertz / 500) ** slope).sqrt()
    noise = torch.fft.irfft(torch.fft.rfft(torch.randn(critics.CRITIC_RATE)) * shape)
    return noise.repeat(count // len(noise) + 1)[:count] / noise.std()


def _as_heard(sound: Tensor, snr_db: float, random: np.random.Generator) -> Tensor:
    """Through a loudspeaker or a telephone, into a room. A trick that survives no such change is not learnt."""
    padded = functional.pad(sound, (0, critics.CRITIC_RATE - len(sound) % (critics.CRITIC_RATE // 2)))
    hertz = np.fft.rfftfreq(len(padded), 1 / critics.CRITIC_RATE)
    response_db = np.interp(np.log2(hertz + 60), np.arange(6, 14), random.normal(0, 1.5, 8))
    if random.random() < 0.1:
        response_db += np.interp(hertz, (150, 300, 3400, 4000), (-25, 0, 0, -60))
    heard = torch.fft.irfft(torch.fft.rfft(padded) * torch.tensor(10 ** (response_db / 20)).float())[: len(sound)]
    return heard + _noise(len(sound), random.uniform(1.5, 3)) * heard.std() * 10 ** (-snr_db / 20)


def means(example: Example, gains_db: Tensor) -> Terms:
    """What the gains cost, whatever they achieve."""
    heard = example.heard
    gate, voiced = torch.tensor(heard.gate), torch.tensor(heard.features[:, VOICING] + 1) / 2
    terms = {"speed": gains_db.diff(dim=0).square().mean(), "size": gains_db.square().mean()}
    if example.kind == "healthy":
        return {"unneeded": terms["size"]}
    if example.kind == "vowel":
        return {"warble": (gains_db[4:] - gains_db[:-4]).square().mean(), "size": 3 * terms["size"]}
    rise = rise_db(gains_db, torch.tensor(heard.power_share))
    power = functional.pad(torch.tensor(heard.sound).float().reshape(len(gate) - 1, -1).square().mean(1), (0, 1))
    colours = [(weight @ gains_db / (weight.sum() + 20)).square().mean() for weight in (voiced, gate * (1 - voiced))]
    return terms | {
        "ripple": gains_db.diff(n=2).square().mean(),
        "colour": colours[0] + colours[1],
        "loudness": rise.square().mean(),
        "level": (power @ rise / power.sum()).square(),
    }


def _excess(severity: Tensor, example: Example) -> Tensor:
    share = 0.5 if example.kind == "reader" else 1.0  # a vocoder is too easy to mend
    return share * functional.softplus(severity - HEALTHY_SEVERITY, beta=0.2)


def heard_terms(
    example: Example, gains_db: Tensor, in_noise: bool, with_others: bool, random: np.random.Generator
) -> tuple[Terms, Tensor]:
    """What the critics make of an example, and its sound at their rate. In loud noise only the words count."""
    judge, text = critics.severity_judge(), example.utterance.text
    sound = critics.resampled(filtered(torch.tensor(example.heard.sound).float(), gains_db))
    heard = _as_heard(sound, random.uniform(3, 10) if in_noise else random.uniform(35, 60), random)
    states, untreated = judge.whisper_states(heard), torch.tensor(example.untreated).float()
    with torch.no_grad():
        untreated = critics.resampled(functional.pad(untreated, (0, len(example.heard.sound) - len(untreated))))
        reference = judge.whisper_states(untreated)
    terms = {"distance": critics.distance(states, reference)}
    if text:
        terms["doubt"] = critics.doubt(states, text, example.utterance.language)
    if not in_noise:
        terms["severity"] = _excess(critics.severity(states, untreated), example)
    if with_others and not in_noise:
        others = critics.other_severities(states, critics.small_states(heard), untreated)
        terms["others"] = _excess(torch.stack(others), example).sum()
    return terms, sound


def weighed(terms: Terms, weights: dict[str, float]) -> Tensor:
    return torch.stack([weights[name] * value for name, value in terms.items()]).sum()
