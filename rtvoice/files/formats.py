"""The formats that can be written, by the ending of a file's name."""

from dataclasses import dataclass, replace
from pathlib import Path

from rtvoice.errors import UserError


@dataclass(frozen=True)
class Format:
    codec: str
    """libsndfile's name for its container, or AAC or OPUS."""
    muxer: str
    """FFmpeg's name for it."""
    has_picture: bool = False

    @property
    def is_lossless(self) -> bool:
        return self.codec in ("WAV", "FLAC", "AIFF")


FORMATS = {
    ".wav": Format("WAV", "wav"),
    ".flac": Format("FLAC", "flac"),
    ".aiff": Format("AIFF", "aiff"),
    ".aif": Format("AIFF", "aiff"),
    ".ogg": Format("OGG", "ogg"),
    ".oga": Format("OGG", "ogg"),
    ".opus": Format("OPUS", "ogg"),
    ".mp3": Format("MP3", "mp3"),
    ".m4a": Format("AAC", "mp4"),
    ".mp4": Format("AAC", "mp4", has_picture=True),
    ".mov": Format("AAC", "mov", has_picture=True),
    ".mkv": Format("AAC", "matroska", has_picture=True),
    ".webm": Format("OPUS", "webm", has_picture=True),
}
LOSSLESS = tuple(ending for ending, form in FORMATS.items() if form.is_lossless)


def format_for(path: Path, source_codec: str = "") -> Format:
    """Opus stays Opus where it can, since a messenger takes nothing else for a voice message."""
    if not (form := FORMATS.get(path.suffix.lower())):
        raise UserError(f"Cannot tell a format to write from the name {path}. End it in {', '.join(FORMATS)}.")
    return replace(form, codec="OPUS") if source_codec == "opus" and form.muxer in ("ogg", "matroska") else form
