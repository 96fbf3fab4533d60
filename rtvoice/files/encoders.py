"""Write mono sound, in the format that the file's name asks for."""

from collections.abc import Iterable
from pathlib import Path

import soundfile

from rtvoice.dsp import Samples
from rtvoice.errors import UserError
from rtvoice.files.atomic import replacing

LOSSLESS = {".wav": "WAV", ".flac": "FLAC", ".aiff": "AIFF", ".aif": "AIFF"}
FORMATS = LOSSLESS | {".ogg": "OGG", ".mp3": "MP3"}
_SAMPLE_BYTES = {"PCM_16": 2, "PCM_24": 3, "FLOAT": 4}
_LARGEST_WAV = 3.9e9


def _subtype(container: str, source_subtype: str) -> str | None:
    """As fine as the source, in a form that ordinary players open."""
    if container not in LOSSLESS.values():
        return None
    if source_subtype in ("FLOAT", "DOUBLE") and container == "WAV":
        return "FLOAT"
    return "PCM_24" if source_subtype in ("PCM_24", "PCM_32", "FLOAT", "DOUBLE") else "PCM_16"


def write_audio(path: Path, blocks: Iterable[Samples], rate: int, like: str = "PCM_16", frames: int = 0) -> None:
    """`like` is the source's sample type, and `frames` about how many will come."""
    container = FORMATS.get(path.suffix.lower())
    if not container:
        raise UserError(f"Cannot tell a format to write from the name {path}. End it in {', '.join(FORMATS)}.")
    subtype = _subtype(container, like)
    if subtype and container != "FLAC" and frames * _SAMPLE_BYTES[subtype] > _LARGEST_WAV:
        if container != "WAV":
            raise UserError(f"{path} would be too large for its format. End the name in .wav or .flac.")
        container = "RF64"
    try:
        with (
            replacing(path) as partial,
            partial.open("wb+", buffering=0) as raw,
            soundfile.SoundFile(raw.fileno(), "w", rate, 1, subtype, format=container, closefd=False) as file,
        ):
            for block in blocks:
                file.write(block)
    except (soundfile.SoundFileError, AssertionError) as error:  # soundfile asserts that a write was whole
        reason = getattr(error, "error_string", "the disk is full.")
        raise UserError(f"Cannot write {path}: {reason} Check the free space, or try a .wav name.") from None
