"""Audio files as blocks of frames: libsndfile where it is right, FFmpeg for the rest."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import soundfile

from rtvoice.dsp import Samples
from rtvoice.errors import UserError
from rtvoice.files.wav_header import WavHeader, read_wav_header

BLOCK = 32_768
_AAC_PADDING = 2048


@dataclass
class Decoded:
    rate: int
    channels: int
    frames: int | None
    """What the file promises, if anything."""
    subtype: str
    blocks: Callable[[], Iterator[Samples]]
    """Starts from the beginning at each call, and yields arrays of frames by channels."""
    warnings: list[str] = field(default_factory=list)


def _unreadable(path: Path) -> UserError:
    return UserError(f"{path} holds no sound that can be read. Record it again, or export it as WAV or FLAC.")


def _damaged(path: Path) -> UserError:
    return UserError(f"{path} is damaged part of the way through. Copy it again, or export it from an audio editor.")


@contextmanager
def _sound_file(path: Path) -> Iterator[Any]:
    # By descriptor: soundfile cannot pass on a name that is not valid UTF-8.
    with path.open("rb", buffering=0) as raw, soundfile.SoundFile(raw.fileno(), closefd=False) as file:
        yield file


def _with_libsndfile(path: Path) -> Decoded:
    def blocks() -> Iterator[Samples]:
        try:
            with _sound_file(path) as file:
                while len(block := file.read(BLOCK, always_2d=True)):
                    yield block
        except soundfile.SoundFileError:
            raise _damaged(path) from None

    with _sound_file(path) as file:
        return Decoded(file.samplerate, file.channels, file.frames, file.subtype, blocks)


def _low_24_of_32(path: Path, header: WavHeader) -> Decoded:
    def blocks() -> Iterator[Samples]:
        with path.open("rb") as file:
            file.seek(header.data_start)
            for start in range(0, frames, BLOCK):
                words = np.frombuffer(file.read(4 * channels * min(BLOCK, frames - start)), "<i4")
                yield (words << 8).reshape(-1, channels) / 2**31

    with _sound_file(path) as file:
        rate, channels = file.samplerate, file.channels
    frames = header.data_size // (4 * channels)
    return Decoded(rate, channels, frames, "PCM_24", blocks)


def _with_ffmpeg(path: Path) -> Decoded:
    import av

    @contextmanager
    def opened() -> Iterator[Any]:
        # No protocols: a playlist in disguise must not reach other files or the network.
        options = {"protocol_whitelist": "none"}
        with path.open("rb") as file, av.open(file, "r", options=options, metadata_errors="ignore") as container:
            yield container

    def blocks() -> Iterator[Samples]:
        done = 0
        try:
            with opened() as container:
                # Packed, because PyAV mishandles eight or more planes.
                convert = av.AudioResampler("dbl", first.layout, first.sample_rate, frame_size=BLOCK)
                for frame in _then_none(container.decode(audio=0)):
                    for piece in convert.resample(frame):
                        block = np.asarray(piece.to_ndarray(), np.float64).reshape(-1, channels)
                        if exact and frames and 0 < done + len(block) - frames < _AAC_PADDING:
                            block = block[: max(frames - done, 0)]
                        done += len(block)
                        yield block
        except (av.FFmpegError, ValueError):
            raise _damaged(path) from None

    try:
        with opened() as container:
            stream, first = container.streams.audio[0], next(container.decode(audio=0))
            exact = "mp4" in container.format.name  # it states the length without the encoder's padding
            frames = round(stream.duration * stream.time_base * first.sample_rate) if stream.duration else None
    except (av.FFmpegError, IndexError, StopIteration, OSError):
        raise _unreadable(path) from None
    channels = len(first.layout.channels)
    subtype = "PCM_24" if first.format.name.startswith(("s32", "s64")) else "PCM_16"
    return Decoded(first.sample_rate, channels, frames, subtype, blocks)


def _then_none(frames: Iterator[Any]) -> Iterator[Any]:
    for frame in frames:
        frame.pts = None  # browsers leave gaps in the timestamps that are not gaps in the sound
        yield frame
    yield None


def _is_mp3(path: Path) -> bool:
    """libsndfile stops early in an MP3 file of variable rate that does not state its length."""
    return path.suffix.lower() == ".mp3"


def decode(path: Path) -> Decoded:
    try:
        if path.exists() and not path.is_file():
            raise UserError(f"{path} is not an ordinary file. Give the name of a recording.")
        header = read_wav_header(path)
    except OSError as error:
        raise UserError(f"Cannot read {path}: {error.strerror}. Check its name and permissions.") from None
    try:
        if header and header.low_24_of_32:
            decoded = _low_24_of_32(path, header)
        elif _is_mp3(path) or (header and header.unfinalised):
            decoded = _with_ffmpeg(path)
        else:
            decoded = _with_libsndfile(path)
    except soundfile.SoundFileError:
        decoded = _with_ffmpeg(path)
    if header and header.unfinalised:
        decoded.warnings.append(f"{path} was not finished by its recorder. All the sound in it is used.")
    if header and header.truncated:
        decoded.warnings.append(f"{path} is cut short: it ends before its header says. What is there is used.")
    return decoded
