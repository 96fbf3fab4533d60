"""Any audio file as floats, in blocks."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from rtvoice.detectors.channels import ChannelMeter
from rtvoice.detectors.clipping import ClippingMeter
from rtvoice.dsp import HIGHEST_RATE, LOWEST_RATE, Samples
from rtvoice.dsp.channels import MOST_CHANNELS
from rtvoice.dsp.protection import WILD
from rtvoice.errors import UserError
from rtvoice.files.decoders import Decoded
from rtvoice.files.left_alone import Range, original_share

_INTEGER_SCALE = 2**15
_MOSTLY_WILD = 0.05


def naming(path: Path, warnings: list[str]) -> list[str]:
    """Warnings begin "The recording". Among other messages, they must say which."""
    return [f"{path}{warning.removeprefix('The recording')}" for warning in warnings]


def _listed(channels: list[int]) -> str:
    *most, last = (str(channel + 1) for channel in channels)
    return f"{', '.join(most)} and {last}" if most else last


def _finite(block: Samples) -> Samples:
    return np.where(abs(block) <= 2**31, block, 0)


class Recording:
    """The file is read through once here, so its length and its warnings come from its content."""

    def __init__(
        self,
        path: Path,
        channel: int | None = None,
        start_s: float = 0,
        end_s: float | None = None,
        keep_microphones: bool = False,
        left_alone: list[Range] | None = None,
    ) -> None:
        """`channel` counts from 1. Without it, the channels in use are added, except by `microphones`.

        What is `left_alone` has no part in the choice of channels, or in the warnings.
        """
        self._left_alone = left_alone or []
        self.path, self.start_s, self._keeps_microphones = path, start_s, keep_microphones
        self._decoded = decoded = Decoded(path)
        self.rate, self.subtype, self.codings = decoded.rate, decoded.subtype, decoded.codings
        if not LOWEST_RATE <= self.rate <= HIGHEST_RATE:
            raise UserError(f"{path} has a rate of {self.rate} Hz. Export it at {LOWEST_RATE} to {HIGHEST_RATE} Hz.")
        if channel and channel > decoded.channels:
            raise UserError(f"{path} has no channel {channel}, only {decoded.channels}. Choose a lower --channel.")
        if not channel and decoded.channels > MOST_CHANNELS:
            raise UserError(
                f"{path} has {decoded.channels} channels, more than the {MOST_CHANNELS} that can be mixed, "
                "so choose the one with the voice with --channel."
            )
        self._channels = [channel - 1] if channel else list(range(decoded.channels))
        self._start, self._end = round(start_s * self.rate), None if end_s is None else round(end_s * self.rate)
        self._scale = 1.0
        self._survey()

    def _chosen(self, block: Samples, position: int) -> Samples:
        end = None if self._end is None else max(self._end - position, 0)
        return _finite(block[max(self._start - position, 0) : end, self._channels]) * self._scale

    def _survey(self) -> None:
        mix = ChannelMeter(len(self._channels), self.rate)
        clipping = [ClippingMeter(self.subtype not in ("FLOAT", "DOUBLE")) for _ in self._channels]
        self.frames, length, wild, peak = 0, 0, 0, 0.0
        for whole in self._decoded.blocks():
            block, length = self._chosen(whole, length), length + len(whole)
            if len(block):
                self.frames += len(block)
                wild, peak = wild + int(np.sum(abs(block) > WILD)), max(peak, abs(block).max())
                block[abs(block) > WILD] = 0
                block = block[original_share(self._left_alone, length - len(whole), len(block), self.rate) == 0]
            if len(block):
                mix.add(block)
                for meter, samples in zip(clipping, block.T, strict=True):
                    meter.add(samples)
        if not length:
            raise UserError(f"{self.path} is empty: it holds no sound. Record it again.")
        if not self.frames:
            raise UserError(f"{self.path} lasts {length / self.rate:.2f} s, with nothing in that part. Lower --start.")
        if wild > _MOSTLY_WILD * self.frames:  # floats that were saved on the scale of integers
            self._scale = 1 / max(_INTEGER_SCALE, 2 ** np.ceil(np.log2(peak)))
            self._survey()
            self.warnings.append("The recording goes far beyond full scale, so it was scaled down.")
            return
        self._weights = mix.weights()
        self._microphones = mix.microphones() if self._keeps_microphones else []
        self.warnings: list[str] = self._decoded.warnings
        if self._end and self._end > length + 0.05 * self.rate:
            self.warnings.append(f"The recording ends at {length / self.rate:.2f} s, before the end that was given.")
        self._warn_of_sound(mix, clipping)

    def _warn_of_sound(self, mix: ChannelMeter, clipping: list[ClippingMeter]) -> None:
        used = np.flatnonzero(self._weights).tolist()
        if len(self._microphones) < 2 and (differing := mix.differing()):
            taken = "they were mixed" if len(used) > 1 else f"only channel {_listed(used)} was used"
            self.warnings.append(
                f"The recording has different things on channels {_listed(differing)}, such as a microphone and an "
                f"electroglottograph, and {taken}. Choose the voice with --channel."
            )
        if share := max(clipping[channel].share() for channel in used):
            self.warnings.append(
                f"The recording is clipped in {share:.1%} of its samples. That evens out the cycles, so shimmer and "
                "other measures can look healthier than the voice is. Record again with the microphone turned down."
            )

    def _columns(self) -> Iterator[Samples]:
        position = 0
        for whole in self._decoded.blocks():
            if len(block := self._chosen(whole, position)):
                yield np.where(abs(block) > WILD, 0, block)
            position += len(whole)
            if self._end is not None and position >= self._end:
                return

    def blocks(self) -> Iterator[Samples]:
        return (block @ self._weights for block in self._columns())

    def microphones(self) -> Iterator[Samples]:
        """With `keep_microphones`, a column for each microphone if they hear one sound. Otherwise as `blocks`."""
        if len(self._microphones) < 2:
            return self.blocks()
        return (block[:, self._microphones] for block in self._columns())

    @property
    def is_stereo(self) -> bool:
        return len(self._channels) == 2

    def originals(self) -> Iterator[Samples]:
        """Both columns of a stereo recording, or else the one of `blocks`."""
        return self._columns() if self.is_stereo else (block[:, None] for block in self.blocks())

    def read(self) -> Samples:
        return np.concatenate([np.zeros(0), *self.blocks()])
