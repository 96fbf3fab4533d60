"""One recording in every condition, alike in all that would give the condition away."""

import io
from dataclasses import dataclass

import numpy as np
import soundfile
from scipy import signal

from rtvoice.analysis.loudness import at_loudness, loudness_lufs
from rtvoice.dsp import RATE, Array, Samples

LUFS = -26.0
FRAME, FADE = 1024, RATE // 50
PAUSE_PERCENTILE, LEAST_FRAMES = 10, 3
TURNED_DOWN_DB, HEARD_DB = 6.0, 3.0
OVER_ROOM_DB = 5.0  # so that a clip with the room's noise is about 1 dB louder in its pauses than one without
FAINTEST_DB, LOUDEST_DB = -42.0, -18.0  # against the voice


@dataclass(frozen=True)
class Clips:
    sounds: list[Samples]
    is_masked: bool
    """False if the room is so loud that no faint noise can hide its removal."""


def _spectra(sound: Samples) -> Samples:
    return signal.spectrogram(sound, RATE, "hann", FRAME, FRAME // 2, scaling="density")[2]


def _pauses(untreated: Samples, versions: list[Samples]) -> Array:
    """The quietest frames, where a version has turned the sound down. A held vowel has none."""
    levels = 10 * np.log10([_spectra(sound).sum(axis=0) + 1e-30 for sound in (untreated, *versions)])
    found = (levels[0] <= np.percentile(levels[0], PAUSE_PERCENTILE)) & (np.ptp(levels, axis=0) > TURNED_DOWN_DB)
    return found & (found.sum() >= LEAST_FRAMES)


def _masking_noise(room: Samples, length: int, random: np.random.Generator) -> Samples:
    """The room's own spectrum, somewhat louder, on a floor of pink noise."""
    hertz, voice = np.fft.rfftfreq(FRAME, 1 / RATE), 10 ** (LUFS / 10)
    pink = 1 / np.maximum(hertz, 100)
    floor = pink * voice * 10 ** (FAINTEST_DB / 10) / (pink.sum() * hertz[1])
    density = np.maximum(room * 10 ** (OVER_ROOM_DB / 10), floor)
    shape = np.sqrt(np.interp(np.fft.rfftfreq(length, 1 / RATE), hertz, density) * RATE / 2)
    noise = np.fft.irfft(np.fft.rfft(random.standard_normal(length)) * shape, length)
    return noise * 10 ** (-max(loudness_lufs(noise) - LUFS - LOUDEST_DB, 0) / 20)


def matched(untreated: Samples, versions: list[Samples], random: np.random.Generator) -> Clips:
    """All are of one length, and lined up."""
    untreated, *versions = (at_loudness(sound, LUFS) for sound in (untreated, *versions))
    pauses, places = _pauses(untreated, versions), np.arange(len(untreated))
    noise = _masking_noise(_spectra(untreated) @ pauses / max(pauses.sum(), 1), len(untreated), random)
    edges = np.minimum(np.minimum(places, places[::-1]) / FADE, 1)
    left_db = 10 * np.log10([_spectra(version + noise)[:, pauses].sum() + 1e-30 for version in versions])
    return Clips([np.clip(edges * (version + noise), -1, 1) for version in versions], np.ptp(left_db) < HEARD_DB)


def as_mp3(sound: Samples) -> bytes:
    """Every browser plays it. At a constant bit rate, not even its size tells of the sound."""
    soundfile.write(file := io.BytesIO(), sound, RATE, format="MP3", bitrate_mode="CONSTANT", compression_level=0.4)
    return file.getvalue()
