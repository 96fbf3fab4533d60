"""One recording in every condition, alike in all that would give the condition away."""

import io
from dataclasses import dataclass

import numpy as np
import soundfile
from scipy import signal

from rtvoice.analysis.loudness import at_loudness, loudness_lufs
from rtvoice.dsp import RATE, Samples

LUFS = -26.0
FRAME, FADE = 1024, RATE // 50
PAUSE_PERCENTILE = 10
OVER_ROOM_DB = 5.0  # so that a clip with the room's noise is about 1 dB louder in its pauses than one without
FAINTEST_DB, LOUDEST_DB = -42.0, -18.0  # against the voice


@dataclass(frozen=True)
class Clips:
    sounds: list[Samples]
    is_masked: bool
    """False if the room is so loud that no faint noise can hide its removal."""


def _room_spectrum(untreated: Samples) -> Samples:
    powers = signal.spectrogram(untreated, RATE, "hann", FRAME, FRAME // 2, scaling="density")[2]
    totals = powers.sum(axis=0)
    return powers[:, totals <= np.percentile(totals, PAUSE_PERCENTILE)].mean(axis=1)


def _masking_noise(untreated: Samples, random: np.random.Generator) -> tuple[Samples, bool]:
    """The room's own, somewhat louder, on a floor of pink noise."""
    hertz, voice = np.fft.rfftfreq(FRAME, 1 / RATE), 10 ** (LUFS / 10)
    pink = 1 / np.maximum(hertz, 100)
    floor = pink * voice * 10 ** (FAINTEST_DB / 10) / (pink.sum() * hertz[1])
    density = np.maximum(_room_spectrum(untreated) * 10 ** (OVER_ROOM_DB / 10), floor)
    shape = np.sqrt(np.interp(np.fft.rfftfreq(len(untreated), 1 / RATE), hertz, density) * RATE / 2)
    noise = np.fft.irfft(np.fft.rfft(random.standard_normal(len(untreated))) * shape, len(untreated))
    excess_db = loudness_lufs(noise) - LUFS - LOUDEST_DB
    return noise * 10 ** (-max(excess_db, 0) / 20), excess_db <= 0


def matched(untreated: Samples, versions: list[Samples], random: np.random.Generator) -> Clips:
    """All are of one length, and lined up."""
    noise, is_masked = _masking_noise(at_loudness(untreated, LUFS), random)
    edges = np.minimum(np.minimum(np.arange(len(noise)), np.arange(len(noise))[::-1]) / FADE, 1)
    return Clips([np.clip(edges * (at_loudness(version, LUFS) + noise), -1, 1) for version in versions], is_masked)


def as_mp3(sound: Samples) -> bytes:
    """Every browser plays it. At a constant bit rate, not even its size tells of the sound."""
    soundfile.write(file := io.BytesIO(), sound, RATE, format="MP3", bitrate_mode="CONSTANT", compression_level=0.4)
    return file.getvalue()
