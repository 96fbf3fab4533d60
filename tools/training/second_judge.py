"""Severity from wav2vec2, which is never trained through."""

from functools import cache
from pathlib import Path

import torch
import transformers
from torch import Tensor

from rtvoice.dsp import Samples
from tools.training.critics import severity_judge
from tools.training.ridge import Ridge, remembered

MODEL, LAYERS = "facebook/wav2vec2-base-960h", 6  # the later layers hold the words, and little of the voice
NAME, PENALTY = f"wav2vec2-{LAYERS}", 0.3


@cache
def _model() -> torch.nn.Module:
    return transformers.Wav2Vec2Model.from_pretrained(MODEL, num_hidden_layers=LAYERS).eval().requires_grad_(False)


def _mean_states(sound: Tensor) -> Tensor:
    sound = (sound - sound.mean()) / sound.std()
    states = [state[0] for state in _model()(sound[None], output_hidden_states=True).hidden_states]
    return severity_judge().speech_mean(states, sound)


class SecondJudge:
    def __init__(self, rated: Path) -> None:
        self._ridge = Ridge(rated, NAME, _mean_states, PENALTY)

    def severity(self, samples: Samples) -> float:
        """Of a sound at 16 kHz."""
        return self._ridge.severity(torch.tensor(remembered(NAME, _mean_states, samples))).item()
