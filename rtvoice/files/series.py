"""What the paper's program filters: a column of numbers, sox's text format, or a recording."""

import io
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO

import numpy as np

from rtvoice.dsp import Samples
from rtvoice.errors import UserError
from rtvoice.files.blocks import FrameReader
from rtvoice.files.columns import MOST_LINES, MOST_MB, TOO_LARGE, parse_column
from rtvoice.files.decoders import NoSoundError
from rtvoice.files.pcm import read_wav
from rtvoice.files.recording import Recording, naming
from rtvoice.files.text import read_stream, read_text

_SOX_HEADER = re.compile(r"\s*; Sample Rate ([1-9]\d{0,6})\s")


@dataclass(frozen=True)
class Series:
    values: Samples
    rate: int | None = None
    subtype: str = "FLOAT"
    warnings: list[str] = field(default_factory=list)


def _parse(text: str, name: str) -> Series:
    """sox writes the time, and then a column for each channel."""
    if not (header := _SOX_HEADER.match(text)):
        return Series(parse_column(text, name))
    if not re.search(r"(?m)^[ \t]*[\d.]", text):
        raise UserError(f"{name} holds no samples. Write it again with sox.")
    try:
        columns = np.loadtxt(io.StringIO(text), comments=";", ndmin=2)
    except ValueError as error:
        raise UserError(f"{name} is not as sox writes it: {error} Write it again with sox.") from error
    if not np.isfinite(columns).all():
        raise UserError(f"{name} holds a number that is not finite. Write it again with sox.")
    return Series(columns[:, min(columns.shape[1] - 1, 1) :].mean(axis=1), int(header[1]))


def _check_length(frames: int, name: str) -> None:
    if frames > MOST_LINES:
        raise UserError(f"{name} has more than the limit of {MOST_LINES:,} samples, so {TOO_LARGE}.")


def read_series(path: Path) -> Series:
    try:
        text = read_text(path, MOST_MB, TOO_LARGE)
    except UserError as not_text:
        if not path.is_file():
            raise
        try:
            recording = Recording(path)
        except NoSoundError:
            raise not_text from None
        _check_length(recording.frames, str(path))
        return Series(recording.read(), recording.rate, recording.subtype, naming(path, recording.warnings))
    return _parse(text, str(path))


def series_from_stream(stream: BinaryIO) -> Series:
    if not (isinstance(stream, io.BufferedReader) and stream.peek(4).startswith(b"RIFF")):
        return _parse(read_stream(stream, "The input", MOST_MB, TOO_LARGE), "The input")
    pcm, blocks = read_wav(stream)
    values = np.concatenate([np.zeros(0), *(block.mean(axis=1) for block in FrameReader(blocks).take(MOST_LINES + 1))])
    _check_length(len(values), "The input")
    return Series(np.nan_to_num(values), pcm.rate, pcm.subtype)
