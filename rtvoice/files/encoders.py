"""Encode sound, in the format that the file's name asks for."""

import io
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import soundfile

from rtvoice.aligned import resampled
from rtvoice.dsp import Samples
from rtvoice.errors import UserError
from rtvoice.files.atomic import write_file
from rtvoice.files.formats import Format, format_for

_SAMPLE_BYTES = {"PCM_16": 2, "PCM_24": 3, "FLOAT": 4}
_LARGEST_WAV = 3.9e9
_RATES = {
    "MP3": (8000, 11_025, 12_000, 16_000, 22_050, 24_000, 32_000, 44_100, 48_000),
    "AAC": (8000, 11_025, 12_000, 16_000, 22_050, 24_000, 32_000, 44_100, 48_000, 64_000, 88_200, 96_000),
    "OPUS": (8000, 12_000, 16_000, 24_000, 48_000),
}
_FINEST_FLAC_RATE = 65_535  # above it, FLAC counts in tens of hertz


class _CheckedFile(io.FileIO):
    """libsndfile passes over a write that fails as it closes a file, so it writes through this, which remembers."""

    _fault: OSError | None = None

    def write(self, data: Any) -> int:
        left = memoryview(data)
        try:
            while left and not self._fault:
                left = left[super().write(left) :]
        except OSError as error:  # it cannot be raised through C
            self._fault = error
        return len(data)

    def check(self) -> None:
        if self._fault:
            raise self._fault


def sample_type_like(source: str, codec: str) -> str:
    """As fine as the source, in a form that ordinary players open."""
    if source in ("FLOAT", "DOUBLE") and codec == "WAV":
        return "FLOAT"
    return "PCM_24" if source in ("PCM_24", "PCM_32", "FLOAT", "DOUBLE") else "PCM_16"


@dataclass(frozen=True)
class Encoding:
    path: Path
    """It is only named in messages."""
    form: Format
    rate: int
    channels: int = 1
    like: str = "PCM_16"
    """The source's sample type."""
    frames: int = 0
    """About how many will come."""

    def __post_init__(self) -> None:
        if self._is_huge and self.form.codec == "AIFF":
            raise UserError(f"{self.path} would be too large for its format. End the name in .wav or .flac.")

    @property
    def _subtype(self) -> str | None:
        return sample_type_like(self.like, self.form.codec) if self.form.is_lossless else None

    @property
    def _is_huge(self) -> bool:
        return self.frames * self.channels * _SAMPLE_BYTES.get(self._subtype or "", 0) > _LARGEST_WAV

    @property
    def _new_rate(self) -> int:
        """The nearest rate that the format has, upwards where possible so that no band is lost."""
        if rates := _RATES.get(self.form.codec):
            return next((allowed for allowed in rates if allowed >= self.rate), rates[-1])
        return self.rate + -self.rate % 10 if self.form.codec == "FLAC" and self.rate > _FINEST_FLAC_RATE else self.rate

    @property
    def notices(self) -> list[str]:
        notice = f"{self.path} has a rate of {self._new_rate} Hz, because its format has none of {self.rate} Hz."
        return [notice] * (self._new_rate != self.rate)

    def _with_libsndfile(self, file: Path, blocks: Iterable[Samples]) -> None:
        container = "RF64" if self._is_huge and self.form.codec == "WAV" else self.form.codec
        layout = self._new_rate, self.channels, self._subtype
        # Not in the main thread, where a Ctrl-C during a call from libsndfile would be lost, and that write with it.
        with _CheckedFile(file, "w+") as raw, ThreadPoolExecutor(1) as encoder:
            sound = encoder.submit(lambda: soundfile.SoundFile(raw, "w", *layout, format=container)).result()
            try:
                for block in blocks:
                    encoder.submit(sound.write, block).result()
                    raw.check()
            finally:
                encoder.submit(sound.close).result()
            raw.check()

    def write(self, file: Path, blocks: Iterable[Samples]) -> None:
        if self._new_rate != self.rate:
            columns = (block.reshape(-1, self.channels) for block in blocks)
            blocks = resampled(columns, self.rate, self._new_rate, channels=self.channels)
        if self.form.codec in ("AAC", "OPUS"):
            from rtvoice.files.av_encoder import encode_with_av  # slow to import

            encode_with_av(file, blocks, self._new_rate, self.channels, self.form.codec)
            return
        try:
            self._with_libsndfile(file, blocks)
        except soundfile.LibsndfileError as error:
            raise UserError(f"Cannot write {self.path}: {error.error_string} Try another format or place.") from error


def write_audio(path: Path, blocks: Iterable[Samples], rate: int, like: str = "PCM_16") -> list[str]:
    """Mono sound, with no tags. Returns what the user must be told."""
    encoding = Encoding(path, format_for(path), rate, like=like)
    return encoding.notices + write_file(path, lambda partial: encoding.write(partial, blocks))
