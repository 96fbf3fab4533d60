"""Decoding with FFmpeg, past damage and to the real end."""

import itertools
import logging
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any

import av
import numpy as np

from rtvoice.detectors.coding import Coding
from rtvoice.dsp import Samples
from rtvoice.errors import UserError
from rtvoice.files.containers import Part, promised_size
from rtvoice.files.filter_graph import as_block, filtered
from rtvoice.files.stream import DAMAGED, Stream, block_frames

_log = logging.getLogger(__name__)

_AAC_PADDING = 2048
_OPUS_RATES = (8000, 12_000, 16_000, 24_000, 48_000)
_TAG = re.compile(rb"\0*(ID3|TAG|APETAGEX|LYRICS)")
_MOST_FAILED_READS = 100
_MOST_CHANNELS = 64  # that FFmpeg converts
# The formats that know their length, and how many seconds a sound file may fall short of it. Others only guess.
_SLACK_S = {"flac": 0.001, "wv": 0.001, "tta": 0.001, "ogg": 0.05, "mov": 0.1, "mpegts": 0.1, "matroska": 0.2}


@contextmanager
def _opened(part: Part, ignore_length: bool) -> Iterator[Any]:
    options = {"ignore_length": "1"} if ignore_length else {}
    if part.is_whole_file:
        # No protocols: a playlist in disguise must not reach other files or the network.
        options["protocol_whitelist"] = "none"
        with part.path.open("rb") as file, av.open(file, "r", options=options, metadata_errors="ignore") as container:
            yield container
    else:
        # The format is fixed, so this cannot be a playlist.
        options |= {"protocol_whitelist": "subfile,file", "start": str(part.start), "end": str(part.start + part.size)}
        address = f"subfile:file:{part.path.absolute()}"
        with av.open(address, "r", part.kind, options=options, metadata_errors="ignore") as container:
            yield container


def open_whole(path: Path) -> AbstractContextManager[Any]:
    return _opened(Part(path, 0, 0, None, is_whole_file=True), ignore_length=False)


def packets_of(container: Any, track: Any, warnings: list[str]) -> Iterator[Any]:
    for _ in range(_MOST_FAILED_READS):
        try:
            yield from container.demux(track)
            return
        except av.FFmpegError as error:
            _log.debug("FFmpeg cannot read a packet: %s", error.strerror)
            warnings.append(DAMAGED)
        except IndexError:  # PyAV, at the end of a file in which a new track appeared
            _log.warning("A new track appeared", exc_info=True)
            break
    yield None  # drains the decoder


def _frames(
    container: Any, track: Any, warnings: list[str], kbits: Counter[int], knows_length: bool = False
) -> Iterator[Any]:
    """Every frame that decodes. A tag, or padding at either end, fails to decode but is no damage.

    `kbits` counts the packets at each bit rate.
    """
    started, gap, lost_sound = False, False, False
    for packet in packets_of(container, track, warnings):
        try:
            frames = track.codec_context.decode(packet)
        except av.FFmpegError as error:
            if packet and not _TAG.match(content := bytes(packet)):
                if not lost_sound:  # once for each damaged stretch
                    _log.debug("FFmpeg cannot decode a packet: %s", error.strerror)
                gap, lost_sound = started, lost_sound or any(content)
            continue
        if frames and (gap or lost_sound):
            warnings.append(DAMAGED)
            gap = lost_sound = False
        if packet and (seconds := sum(frame.samples / frame.sample_rate for frame in frames)):
            kbits[round(8 * packet.size / seconds / 1000)] += 1
        started = started or bool(frames)
        yield from frames
    if lost_sound and not knows_length:
        warnings.append(DAMAGED)


def _as_floats(frames: Iterator[Any]) -> Iterator[tuple[int, Samples]]:
    for kind, run in itertools.groupby(frames, lambda f: (f.format.name, f.layout.name, f.sample_rate)):
        packing = [("aformat", f"sample_fmts=dbl:channel_layouts={kind[1]}")]  # PyAV mishandles eight or more planes
        for frame in filtered(map(_untimed, run), kind, packing, block_frames(av.AudioLayout(kind[1]).nb_channels)):
            yield kind[2], as_block(frame)


def _untimed(frame: Any) -> Any:
    frame.pts = None  # browsers leave gaps in the timestamps that are not gaps in the sound
    return frame


def timed_frames(container: Any, track: Any) -> Iterator[tuple[float | None, float]]:
    """When each frame that decodes is to be played, and for how many seconds."""
    return ((frame.time, frame.samples / frame.sample_rate) for frame in _frames(container, track, [], Counter()))


def first_track(container: Any) -> Any:
    return next((track for track in container.streams.audio if track.codec_context), None)


def _promised_s(container: Any, track: Any) -> float:
    if track.duration:
        return float(track.duration * track.time_base)
    start = float((track.start_time or 0) * track.time_base)
    if end := re.fullmatch(r"(\d+):(\d+):(\d+\.?\d*)", track.metadata.get("DURATION", "")):
        return 3600 * int(end[1]) + 60 * int(end[2]) + float(end[3]) - start
    return container.duration / av.time_base - start if container.duration and len(container.streams) == 1 else 0


def _recorded_rate(container: Any, track: Any, rate: int) -> int:
    """Opus always decodes at 48 kHz. In Ogg it notes the rate that went in."""
    if (container.format.name, track.codec_context.codec.canonical_name) == ("ogg", "opus"):
        original = int.from_bytes(track.codec_context.extradata[12:16], "little") or rate
        return next((allowed for allowed in _OPUS_RATES if allowed >= original), rate)
    return rate


def _subtype(track: Any, frame: Any) -> str:
    """In libsndfile's terms. Lossy codecs decode to floats too, but hold no more than 16 bits' worth."""
    if track.codec_context.name.startswith("pcm_f"):
        return "FLOAT"
    return "PCM_24" if frame.format.name.startswith(("s32", "s64")) else "PCM_16"


def _while_sounding(kbits: Counter[int]) -> float | None:
    """Each packet counts by its size, since pauses take few bits."""
    rates = np.array(sorted(kbits))
    bits = np.cumsum(rates * [kbits[rate] for rate in rates])
    return float(rates[np.searchsorted(bits, bits[-1] / 2)]) if len(rates) else None


def with_ffmpeg(part: Part, ignore_length: bool = False) -> Stream | None:
    """None if FFmpeg finds no sound in it."""

    def blocks() -> Iterator[tuple[int, Samples]]:
        seconds, kbits = 0.0, Counter[int]()
        with _opened(part, ignore_length) as container:
            frames = _frames(
                container, container.streams[index], stream.warnings, kbits, bool(promised_s or promised_size(part))
            )
            for rate, block in _as_floats(frames):
                extra = len(block) - round((promised_s - seconds) * rate)
                if kind == "mov" and promised_s and 0 < extra < _AAC_PADDING:  # its length leaves the padding out
                    block = block[:-extra]
                seconds += len(block) / rate
                yield rate, block
        stream.coding.kbits = _while_sounding(kbits)
        if promised_s and seconds < promised_s - _SLACK_S[kind]:
            stream.warnings.append(DAMAGED)

    try:
        with _opened(part, ignore_length) as container:
            track = first_track(container)
            if not track or not (first := next(_frames(container, track, [], Counter()), None)):
                return None
            index, kind = track.index, container.format.name.partition(",")[0]
            subtype, coding = _subtype(track, first), Coding(track.codec_context.codec.canonical_name)
            promised_s = _promised_s(container, track) if kind in _SLACK_S else 0
            rate, count = _recorded_rate(container, track, first.sample_rate), len(container.streams.audio)
    except (av.FFmpegError, OSError) as error:
        _log.debug("FFmpeg does not know the file: %s", error.strerror)
        return None
    if (channels := len(first.layout.channels)) > _MOST_CHANNELS:
        raise UserError(
            f"{part.path} has {channels} channels, more than the {_MOST_CHANNELS} that can be read from such a file, "
            "so export the one with the voice as WAV."
        )
    stream = Stream(rate, channels, subtype, coding, blocks)
    if count > 1:
        stream.warnings.append(f"The recording has {count} sound tracks, and only the first is used.")
    return stream
