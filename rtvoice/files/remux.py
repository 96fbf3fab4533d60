"""Putting encoded sound into its file, with the source's tags, cover, chapters and picture. Nothing is encoded here."""

import base64
import heapq
import io
import struct
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import av

from rtvoice.errors import UserError
from rtvoice.files.blocks import Advance
from rtvoice.files.extras import Cover, Extras, is_cover, lasting_tags
from rtvoice.files.ffmpeg import first_track, open_whole, packets_of
from rtvoice.files.formats import FORMATS, Format
from rtvoice.files.timeline import start_of

_FRONT_COVER = 3
_OPTIONS = {"mp3": {"id3v2_version": "3"}, "wav": {"rf64": "auto"}}
_WITH_COVER_STREAM = ("flac", "mp3", "mp4", "mov")


def _picture_block(cover: Cover) -> str:
    """As FLAC stores a picture, which is how Ogg's comments hold one."""
    head = struct.pack(">II", _FRONT_COVER, len(cover.mime)) + cover.mime.encode()
    return base64.b64encode(head + struct.pack(">6I", 0, *cover.size, 24, 0, len(cover.data)) + cover.data).decode()


def _add_cover(output: Any, muxer: str, cover: Cover) -> list[Any]:
    """Returns the packets that are to be written first."""
    if muxer == "ogg":
        output.metadata["METADATA_BLOCK_PICTURE"] = _picture_block(cover)
    elif muxer == "matroska":
        output.add_attachment("cover.png" if cover.codec == "png" else "cover.jpg", cover.mime, cover.data)
    elif muxer in _WITH_COVER_STREAM:
        packet = av.Packet(cover.data)
        packet.stream = stream = output.add_mux_stream(cover.codec, width=cover.size[0], height=cover.size[1])
        stream.disposition, stream.metadata["comment"] = av.stream.Disposition.attached_pic, "Cover (front)"
        packet.pts = packet.dts = 0
        return [packet]
    return []


def _id3_tag(extras: Extras) -> bytes:
    """As it begins an MP3 that has no sound."""
    with av.open(file := io.BytesIO(), "w", "mp3", None, _OPTIONS["mp3"] | {"write_xing": "0"}) as output:
        output.add_mux_stream("mp3", rate=44_100)
        output.metadata.update(extras.tags)
        output.set_chapters(extras.chapters)
        output.mux(_add_cover(output, "mp3", extras.cover) if extras.cover else [])
        output.start_encoding()
    return file.getvalue()


def _append_id3_chunk(path: Path, extras: Extras) -> None:
    """WAV and AIFF have no other place for a cover or chapters. An RF64 file goes without."""
    tag = _id3_tag(extras)
    with path.open("rb+") as file:
        if kind := {b"RIFF": ("<", b"id3 "), b"FORM": (">", b"ID3 ")}.get(file.read(4)):
            file.write(bytes(file.seek(0, io.SEEK_END) % 2))
            file.write(struct.pack(f"{kind[0]}4sI", kind[1], len(tag)) + tag + bytes(len(tag) % 2))
            size = file.tell() - 8
            file.seek(4)
            file.write(struct.pack(f"{kind[0]}I", size))


def _copy_of(stream: Any, output: Any) -> Any:
    copy = output.add_stream_from_template(stream, opaque=True)
    if stream.codec_context and stream.codec_context.codec_tag == "hvc1" and output.format.name in ("mp4", "mov"):
        copy.codec_context.codec_tag = "hvc1"  # Apple's players know no other
    return copy


def _describe_as(copy: Any, stream: Any) -> None:
    copy.metadata.update(lasting_tags(stream.metadata))
    copy.disposition = stream.disposition


def _can_hold(muxer: str, stream: Any) -> bool:
    """Some refuse only as they write their header."""
    try:
        with av.open(io.BytesIO(), "w", muxer) as trial:
            _describe_as(_copy_of(stream, trial), stream)
            if not stream.codec_context:  # an attachment cannot stand alone
                return muxer == "matroska"
            trial.start_encoding()
    except (ValueError, av.FFmpegError):
        return False
    return True


def _carried(video: Any, muxer: str) -> tuple[list[Any], list[Any]]:
    """The streams that are copied, and those that this format cannot hold."""
    replaced = first_track(video)
    wanted = [s for s in video.streams if s is not replaced and s.type != "data" and not is_cover(s)]
    held = [stream for stream in wanted if _can_hold(muxer, stream)]
    return held, [stream for stream in wanted if stream not in held]


def check_picture(video: Path, target: Path, form: Format) -> list[str]:
    """Before the work. Returns what the user must be told."""
    with open_whole(video) as container:
        lost = {stream.type for stream in _carried(container, form.muxer)[1]}
    way_out = f"End the name in {video.suffix if video.suffix.lower() in ('.mp4', '.mov') else '.mkv'}"
    if "video" in lost:
        raise UserError(f"{target} cannot hold the picture of {video} as it is. {way_out}.")
    names = {"subtitle": "subtitles", "audio": "other sound tracks"}
    return [f"{target} cannot hold the {names.get(kind, 'fonts')}. {way_out} to keep them." for kind in sorted(lost)]


def _timed(container: Any, copies: dict[int, Any], shift_s: float = 0.0) -> Iterator[tuple[float, Any]]:
    time_s = -float("inf")
    for packet in packets_of(container, [container.streams[index] for index in copies], []):
        if packet and packet.size:
            if packet.pts is not None and packet.dts is not None:
                shift = round(shift_s / packet.time_base)
                packet.pts, packet.dts = packet.pts + shift, packet.dts + shift
                time_s = float(packet.dts * packet.time_base)
            packet.stream = copies[packet.stream.index]
            yield time_s, packet


def _copy(sound: Path, target: Path, form: Format, extras: Extras, advance: Advance) -> None:
    with ExitStack() as files:
        source = files.enter_context(open_whole(sound))
        video = files.enter_context(open_whole(extras.video)) if extras.video and form.has_picture else None
        options = _OPTIONS.get(form.muxer, {}) | ({"brand": "M4A "} if form == FORMATS[".m4a"] else {})
        output = files.enter_context(av.open(files.enter_context(target.open("wb")), "w", form.muxer, None, options))
        output.metadata.update(extras.tags)
        output.set_chapters(extras.chapters)
        if video:
            held, replaced, copies = _carried(video, form.muxer)[0], first_track(video), {}
            for stream in sorted([*held, replaced], key=lambda stream: stream.index):
                copies[stream.index] = _copy_of(source.streams.audio[0] if stream is replaced else stream, output)
                _describe_as(copies[stream.index], stream)
            timed = [_timed(source, {0: copies.pop(replaced.index)}, start_of(video)), _timed(video, copies)]
        else:
            timed = [_timed(source, {0: _copy_of(source.streams.audio[0], output)})]
        if form == FORMATS[".mkv"]:  # players disagree about AAC's lead-in here, so it is left out
            next(timed[0])
        output.mux(_add_cover(output, form.muxer, extras.cover) if extras.cover else [])
        for _, packet in heapq.merge(*timed, key=lambda pair: pair[0]):
            advance(0)
            output.mux(packet)


def remux(sound: Path, target: Path, form: Format, extras: Extras, advance: Advance) -> None:
    _copy(sound, target, form, extras, advance)
    if form.muxer == "aiff" or (form.muxer == "wav" and (extras.cover or extras.chapters)):
        _append_id3_chunk(target, extras)
