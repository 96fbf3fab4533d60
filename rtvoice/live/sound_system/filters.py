"""Following the sound through other programs' filters. Each is a device, joined to another by a stream of its own."""

from collections.abc import Callable
from typing import Any

from rtvoice.live.sound_system.server import Snapshot
from rtvoice.live.sound_system.virtual_microphone import is_ours

NOBODY = 0xFFFFFFFF  # in place of a client or a module
LINK_GROUP = "node.link-group"


def is_part_of(stream: Any, device: Any) -> bool:
    """Of the same filter as a device, or of the same loopback as another stream."""
    if group := device.proplist.get(LINK_GROUP):
        return group == stream.proplist.get(LINK_GROUP)
    return stream.client == NOBODY and stream.owner_module == device.owner_module != NOBODY


def input_streams(snapshot: Snapshot, source: Any) -> list[Any]:
    """The streams that feed a source. A real microphone has none."""
    return [stream for stream in snapshot.recordings if not source.monitor_of_sink_name and is_part_of(stream, source)]


def _chain(first: Any, devices: list[Any], next_indexes: Callable[[Any], list[int]]) -> list[Any]:
    found = [first] if first else []
    for device in found:
        indexes = next_indexes(device)
        found += [other for other in devices if other.index in indexes and other not in found]
    return found


def origins(snapshot: Snapshot, source: Any) -> list[Any]:
    """The source, and every one that it takes its sound from."""
    return _chain(source, snapshot.sources, lambda each: [stream.source for stream in input_streams(snapshot, each)])


def destinations(snapshot: Snapshot, sink: Any) -> list[Any]:
    """The sink, and every one that it passes its sound to."""
    return _chain(sink, snapshot.sinks, lambda each: [s.sink for s in snapshot.playbacks if is_part_of(s, each)])


def carries_rtvoice(snapshot: Snapshot, source: Any) -> bool:
    return any(is_ours(origin.name) or origin.index in snapshot.linked_by_hand for origin in origins(snapshot, source))


def awaits_rtvoice(snapshot: Snapshot, source: Any) -> bool:
    """A filter that asks for rtvoice by name makes do with another microphone while rtvoice is not running."""
    streams = (stream for origin in origins(snapshot, source) for stream in input_streams(snapshot, origin))
    return any(is_ours(stream.proplist.get("target.object")) for stream in streams)
