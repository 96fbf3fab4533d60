"""Write mono sound, in the format that the file's name asks for."""

import io
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import soundfile

from rtvoice.aligned import resampled
from rtvoice.dsp import Samples
from rtvoice.errors import UserError
from rtvoice.files.atomic import write_file

LOSSLESS = {".wav": "WAV", ".flac": "FLAC", ".aiff": "AIFF", ".aif": "AIFF"}
FORMATS = LOSSLESS | {".ogg": "OGG", ".mp3": "MP3"}
_SAMPLE_BYTES = {"PCM_16": 2, "PCM_24": 3, "FLOAT": 4}
_LARGEST_WAV = 3.9e9
_MP3_RATES = (8000, 11_025, 12_000, 16_000, 22_050, 24_000, 32_000, 44_100, 48_000)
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


def _subtype(container: str, source_subtype: str) -> str | None:
    """As fine as the source, in a form that ordinary players open."""
    if container not in LOSSLESS.values():
        return None
    if source_subtype in ("FLOAT", "DOUBLE") and container == "WAV":
        return "FLOAT"
    return "PCM_24" if source_subtype in ("PCM_24", "PCM_32", "FLOAT", "DOUBLE") else "PCM_16"


def _rate_in(container: str, rate: int) -> int:
    """The nearest rate that the format has, upwards where possible so that no band is lost."""
    if container == "MP3":
        return next((allowed for allowed in _MP3_RATES if allowed >= rate), _MP3_RATES[-1])
    return rate + -rate % 10 if container == "FLAC" and rate > _FINEST_FLAC_RATE else rate


def container_for(path: Path) -> str:
    if container := FORMATS.get(path.suffix.lower()):
        return container
    raise UserError(f"Cannot tell a format to write from the name {path}. End it in {', '.join(FORMATS)}.")


def write_audio(path: Path, blocks: Iterable[Samples], rate: int, like: str = "PCM_16", frames: int = 0) -> list[str]:
    """`like` is the source's sample type, and `frames` about how many will come. Returns what the user must be told."""
    container, notices = container_for(path), []
    subtype, new_rate = _subtype(container, like), _rate_in(container, rate)
    if subtype and container != "FLAC" and frames * _SAMPLE_BYTES[subtype] > _LARGEST_WAV:
        if container != "WAV":
            raise UserError(f"{path} would be too large for its format. End the name in .wav or .flac.")
        container = "RF64"
    if new_rate != rate:
        blocks = resampled(blocks, rate, new_rate)
        notices.append(f"{path} has a rate of {new_rate} Hz, because its format has none of {rate} Hz.")

    def encode(partial: Path) -> None:
        with _CheckedFile(partial, "w+") as raw:
            with soundfile.SoundFile(raw, "w", new_rate, 1, subtype, format=container) as file:
                for block in blocks:
                    file.write(block)
                    raw.check()
            raw.check()

    def write(partial: Path) -> None:
        # Not in the main thread, where a Ctrl-C during a call from libsndfile would be lost, and that write with it.
        with ThreadPoolExecutor(1) as encoder:
            encoder.submit(encode, partial).result()

    try:
        return notices + write_file(path, write)
    except soundfile.LibsndfileError as error:
        raise UserError(f"Cannot write {path}: {error.error_string} Try another format or place.") from error
