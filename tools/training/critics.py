"""The models that are trained through. None of them is a judge of the result."""

import contextlib
import importlib
import io
import sys
from functools import cache
from pathlib import Path
from types import ModuleType

import torch
import transformers
from torch import Tensor, nn
from torch.nn import functional

from rtvoice.dsp import RATE
from tools.training.ridge import MODEL_RATE, Ridge

CRITIC_RATE = MODEL_RATE
OPINION_SAMPLES = 122_880
WHISPER, SMALL_WHISPER = "openai/whisper-base", "openai/whisper-tiny"
# A heavy penalty leaves only the ways in which real voices differ, which are harder to fake.
BROAD_PENALTY, SMALL_PENALTY = 3.0, 1.0


def severity_judge() -> ModuleType:
    """It lies in tools/ beside the voices, which must be on the path."""
    return importlib.import_module("judge_severity")


def resampled(sound: Tensor) -> Tensor:
    """To the critics' rate. The padding makes both transforms fast."""
    second = functional.pad(sound, (0, -len(sound) % (RATE // 2)))
    count = len(second) * CRITIC_RATE // RATE
    return torch.fft.irfft(torch.fft.rfft(second)[: count // 2 + 1], count)[: len(sound) * CRITIC_RATE // RATE]


def severity(states: list[Tensor], sound: Tensor) -> Tensor:
    judge = severity_judge()
    return judge.ratings(judge.speech_mean(states, sound))[0]


@cache
def _small_whisper() -> tuple[nn.Module, Tensor]:
    encoder = transformers.WhisperModel.from_pretrained(SMALL_WHISPER).encoder.eval().requires_grad_(False)
    return encoder, torch.tensor(transformers.WhisperFeatureExtractor().mel_filters.T).float()


def small_states(sound: Tensor) -> list[Tensor]:
    """Of each layer of Whisper tiny, on the sound's own length."""
    encoder, mel_filters = _small_whisper()
    frames = torch.stft(sound / sound.std() / 20, 400, 160, window=torch.hann_window(400), return_complex=True)
    logs = (mel_filters @ torch.view_as_real(frames[:, :3000]).square().sum(-1) + 1e-10).log10()
    state = logs.maximum(logs.max() - 8)[None] / 4 + 1
    for convolution in (encoder.conv1, encoder.conv2):
        state = functional.gelu(convolution(state))
    states, state = [state[0].T], state.mT + encoder.embed_positions.weight[: state.shape[2]]
    for layer in encoder.layers:
        state = layer(state, None)[0].reshape(state.shape)
        states.append(state[0])
    return states


@cache
def _ridges() -> tuple[Ridge, Ridge]:
    judge = severity_judge()
    rated = Path(str(judge.__file__)).parents[1] / "rated"
    return (
        Ridge(rated, "whisper-base", judge.whisper_features, BROAD_PENALTY),
        Ridge(rated, "whisper-tiny", lambda sound: judge.speech_mean(small_states(sound), sound), SMALL_PENALTY),
    )


def other_severities(states: list[Tensor], small: list[Tensor], sound: Tensor) -> list[Tensor]:
    means = [severity_judge().speech_mean(layers, sound) for layers in (states, small)]
    return [ridge.severity(mean) for ridge, mean in zip(_ridges(), means, strict=True)]


@cache
def _whisper() -> tuple[nn.Module, nn.Module]:
    model = transformers.WhisperModel.from_pretrained(WHISPER).eval().requires_grad_(False)
    return model.encoder.layer_norm, model.decoder


@cache
def _tokens(text: str, language: str) -> tuple[list[int], list[int]]:
    tokenizer = _tokenizer()
    names = ["<|startoftranscript|>", f"<|{language}|>", "<|transcribe|>", "<|notimestamps|>"]
    return tokenizer.convert_tokens_to_ids(names), tokenizer.encode(" " + text, add_special_tokens=False)


@cache
def _tokenizer() -> transformers.WhisperTokenizer:
    return transformers.WhisperTokenizer.from_pretrained(WHISPER, clean_up_tokenization_spaces=False)


def doubt(states: list[Tensor], text: str, language: str) -> Tensor:
    """How unlikely Whisper base finds the true words. It is bounded, so that one lost word does not rule a step."""
    (norm, decoder), (prompt, words) = _whisper(), _tokens(text, language)
    given = torch.tensor([prompt + words[:-1]])
    hidden = decoder(given, encoder_hidden_states=norm(states[-1])[None], use_cache=False).last_hidden_state
    logits = hidden[0, len(prompt) - 1 :] @ decoder.embed_tokens.weight.T
    surprise = functional.cross_entropy(logits, torch.tensor(words), reduction="none")
    is_word = torch.tensor([_tokenizer().decode([token]).strip().isalpha() for token in words])
    return 3 * (1 - torch.exp(-surprise[is_word] / 3)).mean()


def distance(states: list[Tensor], untreated: list[Tensor]) -> Tensor:
    """How far the phonemes have moved, in the last layer."""
    ours, theirs = (layers[-1] - layers[-1].mean(0) for layers in (states, untreated))
    return 1 - functional.cosine_similarity(ours, theirs).mean()


@cache
def _distill_mos() -> nn.Module:
    # distillmos imports torchaudio only to read files, and that has no build for every torch.
    sys.modules["torchaudio"] = ModuleType("torchaudio")
    distillmos = importlib.import_module("distillmos")
    del sys.modules["torchaudio"]
    with contextlib.redirect_stdout(io.StringIO()):
        model = distillmos.ConvTransformerSQAModel(segmenting_in_forward=False)
    return model.eval().requires_grad_(False).to(memory_format=torch.channels_last)


def opinion(sounds: list[Tensor]) -> Tensor:
    """Distill-MOS of them in a row."""
    joined = torch.cat([sound / sound.std().detach() for sound in sounds])
    joined = joined.repeat(OPINION_SAMPLES // len(joined) + 1)[:OPINION_SAMPLES]
    return _distill_mos()((joined + 1e-4 * torch.randn(OPINION_SAMPLES))[None]).squeeze()
