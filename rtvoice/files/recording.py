"""Any audio file as one channel of floats, in blocks."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from rtvoice.aligned import HIGHEST_RATE, LOWEST_RATE
from rtvoice.dsp import Samples
from rtvoice.dsp.protection import WILD
from rtvoice.errors import UserError
from rtvoice.files.decoders import decode

_ENDINGS = "3gp aac aif aifc aiff amr au caf flac m4a mka mp3 mp4 oga ogg opus rf64 w64 wav wave weba webm wma"
AUDIO_SUFFIXES = {f".{ending}" for ending in _ENDINGS.split()}
UNUSED_CHANNEL = 0.01  # of the strongest channel's power


def find_recordings(folder: Path) -> list[Path]:
    """Audio files at any depth. Hidden ones are left out: macOS leaves a "._" twin beside every file."""
    found = sorted(
        path
        for path in folder.rglob("*")
        if path.suffix.lower() in AUDIO_SUFFIXES and not path.name.startswith(".") and not path.is_dir()
    )
    if not found:
        raise UserError(f"{folder} holds no recordings. They are found by their endings, such as .wav or .m4a.")
    return found


def _mixing_weights(covariance: Samples) -> Samples:
    """Add the channels in use, in phase, so that the strongest keeps its level."""
    power = np.diag(covariance)
    strongest = int(power.argmax())
    if power[strongest] <= 0:
        return np.full(len(power), 1 / len(power))
    weights = np.where(covariance[strongest] < 0, -1.0, 1.0) * (power > UNUSED_CHANNEL * power[strongest])
    first = np.flatnonzero(weights)[0]
    return weights[first] * weights * power[strongest] / (weights @ covariance[strongest])


class Recording:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._decoded = decoded = decode(path)
        self.rate, self.subtype, self.warnings = decoded.rate, decoded.subtype, decoded.warnings
        if not LOWEST_RATE <= self.rate <= HIGHEST_RATE:
            raise UserError(f"{path} has a rate of {self.rate} Hz. Export it at {LOWEST_RATE} to {HIGHEST_RATE} Hz.")
        self.frames = decoded.frames or 0
        self._weights: Samples = np.ones(1)
        if decoded.channels > 1 or not self.frames or self.subtype in ("FLOAT", "DOUBLE"):
            self._survey()
        if not self.frames:
            raise UserError(f"{path} is empty: it holds no sound. Record it again.")

    def _survey(self) -> None:
        """A first pass, for what the header does not tell: length, scale, and which channels hold the voice."""
        self.frames, wild, peak = 0, 0, 0.0
        covariance = np.zeros((self._decoded.channels,) * 2)
        for block in self._decoded.blocks():
            if len(block):
                finite = np.where(abs(block) <= 2**31, block, 0)
                self.frames += len(block)
                wild, peak = wild + int(np.sum(abs(finite) > WILD)), max(peak, abs(finite).max())
                tame = np.where(abs(finite) > WILD, 0, finite)
                tame -= tame.mean(axis=0)
                covariance += tame.T @ tame
        self._weights = _mixing_weights(covariance)
        if wild > 0.05 * self.frames:  # floats that were saved on the scale of integers
            self._weights = self._weights / max(2**15, 2 ** np.ceil(np.log2(peak)))
            self.warnings.append(f"{self.path} goes far beyond full scale, so it was scaled down.")

    def blocks(self) -> Iterator[Samples]:
        used = np.flatnonzero(self._weights)
        for block in self._decoded.blocks():
            yield np.nan_to_num(block[:, used], posinf=0, neginf=0).clip(-1e30, 1e30) @ self._weights[used]

    def read(self) -> Samples:
        return np.concatenate([np.zeros(0), *self.blocks()])
