"""Utterances in homes and on lines, run through restore, with what its network sees."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import soundfile
import soxr
from scipy import signal

from rtvoice import Settings
from rtvoice.dsp import RATE, Array, Samples
from tools.channels import across_a_room, room_noise, room_response
from tools.training.hoarsen import hoarsened
from tools.training.listening import FRAME, Heard, listen
from tools.training.speakers import Utterance

CROP_S, LONGEST_S, MARGIN_S = 2.4, 5.5, 0.08
LEVEL = 0.02


@dataclass(frozen=True)
class Example:
    kind: str
    utterance: Utterance
    lead: Array  # the features of what came before
    heard: Heard
    untreated: Samples  # in the booth, and before any vocoder


@cache
def load(path: Path) -> Samples:
    samples, rate = soundfile.read(path, dtype="float32")
    return soxr.resample(samples - samples.mean(), rate, RATE) / samples.std()


def _coloured(sound: Samples, random: np.random.Generator, spread_db: float) -> Samples:
    """Through a microphone with a response of its own."""
    hertz = np.r_[0, np.geomspace(120, RATE / 2, 8)]
    taps = signal.firwin2(255, hertz, 10 ** (random.normal(0, spread_db, len(hertz)) / 20), fs=RATE)
    return signal.fftconvolve(sound, taps, "same")


def _one_of(folder: Path, random: np.random.Generator) -> Samples:
    paths = sorted(folder.iterdir())
    return load(paths[random.integers(len(paths))])


def _in_a_home(voice: Samples, homes: Path, random: np.random.Generator) -> Samples:
    """A column for each microphone. The voice has a level of 1."""
    scene = random.choice(["booth", "headset", "laptop", "pair"], p=[0.6, 0.17, 0.17, 0.06])
    heard = _coloured(voice, random, 2.0)[:, None]
    if scene == "booth":
        return room_noise(heard, random.uniform(35, 70))
    if scene != "headset":
        made = room_response(random.uniform(0.2, 0.6), 1 + (scene == "pair"), seed=int(random.integers(1000)))
        real = _one_of(homes / ("pairs" if scene == "pair" else "rooms"), random)
        response = made if random.random() < 0.3 else real.reshape(len(real), -1)
        heard = across_a_room(heard[:, 0], response[max(abs(response[:, 0]).argmax() - 10, 0) :])
        heard *= voice.std() / heard.std()
    noise = _one_of(homes / "noises", random)
    noises = [np.resize(np.roll(noise, random.integers(len(noise))), len(voice)) for _ in heard.T]
    snr_db = random.uniform(8, 25) if scene == "headset" else random.uniform(16, 35)
    return room_noise(heard + np.transpose(noises) * 10 ** (-snr_db / 20), 45)


def _span(utterance: Utterance, length: int, random: np.random.Generator) -> tuple[int, int]:
    if utterance.span_s:
        return round((utterance.span_s[0] - MARGIN_S) * RATE), round((utterance.span_s[1] + MARGIN_S) * RATE)
    if utterance.text:
        return 0, length
    start = int(random.integers(max(length - round(CROP_S * RATE), 1)))
    return start, start + round(CROP_S * RATE)


def _settings(random: np.random.Generator) -> Settings:
    projection = random.choice([0.0, 0.3, 0.6, 1.0], p=[0.12, 0.68, 0.1, 0.1])
    return Settings.model_validate(
        {"restore": {"projection": projection, "denoise": min(random.uniform(0, 8), 1), "smoothing": 1}}
    )


def make_example(kind: str, utterance: Utterance, lead: int, homes: Path, random: np.random.Generator) -> Example:
    """`lead` frames of the same speaker come first. The recording goes round."""
    recording = load(utterance.path)
    start, end = _span(utterance, len(recording), random)
    if end - start > LONGEST_S * RATE:
        return make_example(kind, Utterance(utterance.path), lead, homes, random)
    speed = random.uniform(0.93, 1.07)  # a slightly different speaker
    first = start - round(lead * FRAME * speed)
    untreated = soxr.resample(recording.take(np.arange(first, end), mode="wrap").astype(float), speed * RATE, RATE)
    microphones = _in_a_home(hoarsened(untreated, random) if kind == "reader" else untreated, homes, random)
    if random.random() < 0.1:  # a Bluetooth headset
        band = signal.butter(6, random.choice([3600, 7000]), fs=RATE, output="sos")
        microphones = signal.sosfiltfilt(band, microphones, axis=0)
    all_of_it = listen(LEVEL * microphones, _settings(random))
    sound, *frames = vars(all_of_it).values()
    heard = Heard(sound := sound[lead * FRAME :], *(values[lead:] for values in frames))
    return Example(kind, utterance, all_of_it.features[:lead], heard, untreated[lead * FRAME :][: len(sound)])
