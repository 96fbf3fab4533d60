"""Audio files as blocks of frames, by their content: libsndfile where it is right, FFmpeg for the rest."""

import itertools
import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import soundfile

from rtvoice.aligned import resampled
from rtvoice.detectors.coding import Coding
from rtvoice.dsp import Samples
from rtvoice.errors import UserError
from rtvoice.files.containers import Part, is_cut_short, parts_of
from rtvoice.files.stream import CUT_SHORT, DAMAGED, Stream, block_frames
from rtvoice.files.wav_header import WavHeader, read_wav_header

_log = logging.getLogger(__name__)

# libsndfile knows these best. In compressed formats it trusts the header's length, and gives up at the first fault.
_UNCOMPRESSED = (b"RIFF", b"RIFX", b"RF64", b"riff", b"FORM", b".snd", b"dns.", b"caff", b"NIST")
_ADPCM_BITS = 4
_UNFINISHED = "The recording was not finished by its recorder. All the sound in it is used."
_MIXED_RATES = "The recording joins parts of different rates, which may not be comparable. All of them are used."


class NoSoundError(UserError):
    """The file is not a recording, or too damaged to tell."""


@contextmanager
def _sound_file(path: Path) -> Iterator[Any]:
    # By descriptor, so that the name plays no part. It is libsndfile's own: 1.2.0 closes it on failure regardless.
    with path.open("rb", buffering=0) as raw, soundfile.SoundFile(os.dup(raw.fileno())) as file:
        yield file


def _with_libsndfile(part: Part) -> Stream | None:
    def blocks() -> Iterator[tuple[int, Samples]]:
        try:
            with _sound_file(part.path) as file:
                while len(block := file.read(block_frames(file.channels), always_2d=True)):
                    yield stream.rate, block
        except soundfile.SoundFileError:
            _log.warning("libsndfile stopped before the end", exc_info=True)
            stream.warnings.append(DAMAGED)

    try:
        with _sound_file(part.path) as file:
            coding = Coding(
                file.subtype.lower(), _ADPCM_BITS * file.samplerate / 1000 if "ADPCM" in file.subtype else None
            )
            stream = Stream(file.samplerate, file.channels, file.subtype, coding, blocks)
    except soundfile.SoundFileError as error:
        _log.debug("libsndfile does not know the file: %s", error)
        return None
    return stream


def _low_24_of_32(part: Part, header: WavHeader) -> Stream:
    def blocks() -> Iterator[tuple[int, Samples]]:
        size, step = 4 * header.channels, block_frames(header.channels)
        frames = header.data_size // size
        for start in range(0, frames, step):
            words = np.frombuffer(part.read(header.data_start + size * start, size * min(step, frames - start)), "<i4")
            yield header.rate, (words << 8).reshape(-1, header.channels) / 2**31

    return Stream(header.rate, header.channels, "PCM_24", Coding("pcm_24"), blocks)


def _choose_decoder(part: Part, header: WavHeader | None) -> Stream | None:
    if header and header.low_24_of_32:
        return _low_24_of_32(part, header)
    unfinalised, holds_mp3 = (header.unfinalised, header.holds_mp3) if header else (False, False)
    is_plain = part.is_whole_file and part.read(0, 4) in _UNCOMPRESSED and not (unfinalised or holds_mp3)
    if is_plain and (stream := _with_libsndfile(part)):
        return stream
    from rtvoice.files.ffmpeg import with_ffmpeg  # slow to import

    if header and holds_mp3:  # read as an MP3 file, it loses the encoder's padding
        return with_ffmpeg(Part(part.path, part.start + header.data_start, header.data_size, "mp3", False))
    if stream := with_ffmpeg(part, unfinalised):
        return stream
    # libsndfile has some old formats of its own, such as MATLAB's. It would also take UTF-16 text for MP3, aloud.
    return _with_libsndfile(part) if part.is_whole_file and not part.read(0, 3).startswith((b"\xff", b"ID3")) else None


def _open(part: Part) -> Stream | None:
    header = read_wav_header(part)
    if stream := _choose_decoder(part, header):
        if header and header.unfinalised:
            stream.warnings.append(_UNFINISHED)
        if header.truncated if header else is_cut_short(part):
            stream.warnings.append(CUT_SHORT)
    return stream


def _with_channels(block: Samples, channels: int) -> Samples:
    if block.shape[1] == channels:
        return block
    return np.repeat(block.mean(axis=1, keepdims=True), channels, axis=1)


class Decoded:
    """All the recordings that a file joins, as one."""

    def __init__(self, path: Path) -> None:
        try:
            if path.exists() and not path.is_file():
                raise UserError(f"{path} is not an ordinary file. Give the name of a recording.")
            opened = [_open(part) for part in parts_of(path)]
        except OSError as error:
            raise UserError(f"Cannot read {path}: {error.strerror}. Check its name and permissions.") from error
        self._streams = [stream for stream in opened if stream]
        if not self._streams:
            raise NoSoundError(f"{path} holds no sound that can be read. Record it again, or export it as WAV or FLAC.")
        self._has_lost_part = len(self._streams) < len(opened)
        self._rates: set[int] = set()
        self.rate = max(stream.rate for stream in self._streams)
        self.channels = max(stream.channels for stream in self._streams)
        self.subtype, self.codings = self._streams[0].subtype, [stream.coding for stream in self._streams]

    def blocks(self) -> Iterator[Samples]:
        """Frames by channels, from the beginning."""
        pieces = (piece for stream in self._streams for piece in stream.blocks())
        for rate, run in itertools.groupby(pieces, lambda piece: piece[0]):
            self._rates.add(rate)
            blocks = (_with_channels(block, self.channels) for _, block in run)
            yield from blocks if rate == self.rate else resampled(blocks, rate, self.rate, channels=self.channels)

    @property
    def warnings(self) -> list[str]:
        """Complete once the blocks have been read to their end."""
        found = [warning for stream in self._streams for warning in stream.warnings]
        found += [DAMAGED] * self._has_lost_part + [_MIXED_RATES] * (len(self._rates) > 1)
        return list(dict.fromkeys(found))
