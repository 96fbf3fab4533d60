"""What a file holds beside its sound: tags, a cover, chapters and a picture."""

import logging
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import av

from rtvoice.files.ffmpeg import first_track, open_whole

# These describe the old encoding or the old level.
_OUTDATED = re.compile(
    r"encode[dr].*|.*_brands?|minor_version|duration.*|bps.*|number_of_.*|_statistics.*|replaygain.*|r128.*|itun(norm|smpb)"
    r"|tlen|software|handler_name|vendor_id|time_reference|coding_history|id3v2_priv.*",
    re.IGNORECASE,
)

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Cover:
    data: bytes
    codec: str
    size: tuple[int, int]

    @property
    def mime(self) -> str:
        return f"image/{self.codec.replace('mjpeg', 'jpeg')}"


@dataclass(frozen=True)
class Extras:
    tags: dict[str, str] = field(default_factory=dict)
    cover: Cover | None = None
    chapters: list[Any] = field(default_factory=list)
    video: Path | None = None
    """The file, if it has a moving picture."""


def lasting_tags(metadata: dict[str, str]) -> dict[str, str]:
    return {key: value for key, value in metadata.items() if not _OUTDATED.fullmatch(key)}


def is_cover(stream: Any) -> bool:
    return bool(stream.disposition & av.stream.Disposition.attached_pic)


def _cover(container: Any) -> Cover | None:
    for stream in container.streams.video:
        if is_cover(stream) and (codec := stream.codec_context) and codec.name in ("mjpeg", "png"):
            return Cover(bytes(next(container.demux(stream))), codec.name, (codec.width, codec.height))
    return None


def extras_of(path: Path) -> Extras:
    try:
        with open_whole(path) as container:
            track = first_track(container)
            own = track.metadata if track and container.format.name == "ogg" else {}  # Ogg has them on the track
            video = None if not track or all(map(is_cover, container.streams.video)) else path
            return Extras(lasting_tags(container.metadata | own), _cover(container), container.chapters(), video)
    except (av.FFmpegError, OSError) as error:  # only libsndfile knows it
        _log.debug("FFmpeg finds no tags: %s", error.strerror)
        return Extras()
