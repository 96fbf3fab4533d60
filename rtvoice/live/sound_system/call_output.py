"""The output on which a call's far end is played."""

from typing import Any

from rtvoice.live.sound_system.apps import callers, is_of_an_app, is_phone
from rtvoice.live.sound_system.filters import destinations, is_part_of, origins
from rtvoice.live.sound_system.server import Snapshot

PROCESS_ID = "application.process.id"


def _owner(stream: Any) -> str | None:
    return stream.proplist.get("api.bluez5.address" if is_phone(stream) else PROCESS_ID)


def _plays_a_microphone(snapshot: Snapshot, sink: Any) -> bool:
    """Through a loopback. That is so little behind the voice that the voice would be taken for its echo."""
    microphones = {source.index for source in snapshot.sources if not source.monitor_of_sink_name}
    taken = [stream for stream in snapshot.recordings if stream.source in microphones]
    return any(is_part_of(each, stream) for stream in snapshot.playbacks if stream.sink == sink.index for each in taken)


def _carries_voice(snapshot: Snapshot, sink: Any, microphone: str) -> bool:
    """What feeds the microphone directly is the voice itself, and no echo."""
    feeding = {source.name for source in origins(snapshot, snapshot.source(microphone))}
    feeds = any(each.monitor_source_name in feeding for each in destinations(snapshot, sink))
    return feeds or _plays_a_microphone(snapshot, sink)


def monitor_of_call(snapshot: Snapshot, microphone: str, current: str | None) -> str | None:
    """The name of the source that carries it: that of a calling app's output, or else of the default one.

    While no app plays there, the `current` one is kept, and with it what has been learnt of the room.
    """
    calling = set(map(_owner, callers(snapshot))) - {None}
    playing = [stream for stream in snapshot.playbacks if is_of_an_app(stream) and not stream.corked]
    in_use = {sink.index: sink for sink in snapshot.sinks}
    sinks = [in_use.get(stream.sink) for stream in playing if _owner(stream) in calling]
    sinks.sort(key=lambda sink: sink is None or sink.monitor_source_name != current)
    if (default := snapshot.sink(snapshot.info.default_sink_name)) and any(s.sink == default.index for s in playing):
        sinks.append(default)
    sinks += [sink for sink in snapshot.sinks if sink.monitor_source_name == current]
    usable = (sink for sink in sinks if sink and not _carries_voice(snapshot, sink, microphone))
    return next((sink.monitor_source_name for sink in usable), None)
