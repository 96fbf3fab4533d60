"""Following the sound through other programs' filters. Each is a device, joined to another by a stream of its own."""

from collections.abc import Callable
from typing import Any

from rtvoice.live.sound_system.server import Scene
from rtvoice.live.sound_system.virtual_microphone import is_ours

NOBODY = 0xFFFFFFFF  # in place of a client or a module
LINK_GROUP = "node.link-group"


def _is_part_of(stream: Any, device: Any) -> bool:
    if group := device.proplist.get(LINK_GROUP):
        return group == stream.proplist.get(LINK_GROUP)
    return stream.client == NOBODY and stream.owner_module == device.owner_module != NOBODY


def inlets(scene: Scene, source: Any) -> list[Any]:
    """The streams that feed a source. A real microphone has none."""
    return [stream for stream in scene.recordings if not source.monitor_of_sink_name and _is_part_of(stream, source)]


def _chain(first: Any, devices: list[Any], next_indexes: Callable[[Any], list[int]]) -> list[Any]:
    found = [first] if first else []
    for device in found:
        indexes = next_indexes(device)
        found += [other for other in devices if other.index in indexes and other not in found]
    return found


def origins(scene: Scene, source: Any) -> list[Any]:
    """The source, and every one that it takes its sound from."""
    return _chain(source, scene.sources, lambda each: [stream.source for stream in inlets(scene, each)])


def destinations(scene: Scene, sink: Any) -> list[Any]:
    """The sink, and every one that it passes its sound to."""
    return _chain(sink, scene.sinks, lambda each: [s.sink for s in scene.playbacks if _is_part_of(s, each)])


def carries_rtvoice(scene: Scene, source: Any) -> bool:
    return any(is_ours(origin.name) or origin.index in scene.patched for origin in origins(scene, source))


def awaits_rtvoice(scene: Scene, source: Any) -> bool:
    """A filter that asks for rtvoice by name makes do with another microphone while rtvoice is not running."""
    streams = (stream for origin in origins(scene, source) for stream in inlets(scene, origin))
    return any(is_ours(stream.proplist.get("target.object")) for stream in streams)
