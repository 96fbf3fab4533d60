"""Streams from the microphone and an output's monitor, and to the virtual microphone and a speaker, on one clock."""

from collections.abc import Callable

from rtvoice.dsp.compiler import entry_point, new_state
from rtvoice.dsp.signal_path import path_entry
from rtvoice.live.audio.voice_path import VoicePath
from rtvoice.live.backends import Progress, stream_properties
from rtvoice.live.backends.pipewire.callbacks import GRAPH, on_call, on_far_end, on_microphone, on_speaker
from rtvoice.live.backends.pipewire.library import (
    AUTOCONNECT,
    FIRST_AUXILIARY,
    INPUT,
    MONO,
    OUTPUT,
    TRIGGER,
    Connection,
    KeptLink,
    Stream,
    libpipewire,
)
from rtvoice.live.sound_system.devices import Device

CYCLE = "256/48000"


class Streams:
    @staticmethod
    def load() -> None:
        libpipewire()
        path_entry()
        for callback in (on_microphone, on_far_end, on_call, on_speaker):
            entry_point(callback)

    def __init__(self, path: VoicePath) -> None:
        self._connection, self._graphs = Connection(), new_state(GRAPH)
        self._graph = self._graphs[0]
        self._graph["inlet"]["live"] = path.for_kernels().ctypes.data
        self._outlets: dict[str, Stream] = {}
        self._link = KeptLink(self._connection)
        self._call: Device | None = None
        self._microphone: Stream | None = None
        self._far_end: Stream | None = None

    def listen(self, microphone: Device | None) -> None:
        with self._connection.locked():
            self._close_outlet("call")
            if self._microphone:
                self._microphone.close()
                self._microphone = None
        if not microphone:
            return
        target = {"target.object": microphone.monitor_of or microphone.name, "media.category": "Capture"}
        target["stream.dont-remix"] = "true"
        if microphone.monitor_of:
            target["stream.capture.sink"] = "true"
        with self._connection.locked():
            self._microphone = self._stream("microphone", on_microphone, target)
            self._graph["microphone"] = self._microphone.address
            # Numbered channels are linked one to one, whatever the device calls its own.
            self._microphone.connect(INPUT, AUTOCONNECT, range(FIRST_AUXILIARY, FIRST_AUXILIARY + microphone.channels))

    def _stream(self, role: str, callback: Callable[[int], int], more: dict[str, str]) -> Stream:
        properties = stream_properties(role)
        properties |= {"media.type": "Audio", "node.name": f"rtvoice.{role}", "node.latency": CYCLE}
        # With a node.link-group, WirePlumber would take us for a filter, and never switch a headset's profile.
        properties["node.group"] = f"rtvoice-{properties['rtvoice.process']}"
        return Stream(self._connection, properties | more, entry_point(callback), self._graphs.ctypes.data)

    def _close_outlet(self, role: str) -> None:
        self._graph[role]["stream"] = 0
        if stream := self._outlets.pop(role, None):
            stream.close()

    def _open_outlet(self, role: str, callback: Callable[[int], int], more: dict[str, str], flags: int) -> None:
        self._outlets[role] = stream = self._stream(role, callback, more | {"media.category": "Playback"})
        stream.connect(OUTPUT, TRIGGER | flags, [MONO])
        self._graph[role]["stream"] = stream.address

    def send(self, call: Device | None) -> None:
        self._call = call
        with self._connection.locked():
            self._link.close()

    def _keep_linked(self, call: Device) -> None:
        if "call" not in self._outlets or self._outlets["call"].has_ended:
            self._close_outlet("call")
            self._open_outlet("call", on_call, {"node.autoconnect": "false"}, 0)
        self._link.keep(self._outlets["call"], call.node)

    def play(self, speaker: Device | None) -> None:
        with self._connection.locked():
            self._close_outlet("speaker")
            if speaker:
                self._open_outlet("speaker", on_speaker, {"target.object": speaker.name}, AUTOCONNECT)

    def overhear(self, monitor: Device | None) -> None:
        with self._connection.locked():
            self._graph["far_end"] = 0
            if self._far_end:
                self._far_end.close()
                self._far_end = None
            if monitor and monitor.monitor_of:
                target = {
                    "target.object": monitor.monitor_of,
                    "media.category": "Capture",
                    "stream.capture.sink": "true",
                }
                self._far_end = self._stream("far-end", on_far_end, target)
                self._far_end.connect(INPUT, AUTOCONNECT, [MONO])
                self._graph["far_end"] = self._far_end.address

    def tend(self) -> Progress:
        assert self._microphone
        graph, main = self._graph, "call" if self._call else "speaker"
        with self._connection.locked():
            if self._call:
                self._keep_linked(self._call)
            outlet, speaker = self._outlets.get(main), self._outlets.get("speaker")
            return Progress(
                callbacks=[int(graph[main]["callbacks"])] if outlet else [],
                threads=[int(graph["inlet"]["thread"])],
                dropouts=int(graph["dropouts"]),
                delay_s=self._microphone.delay_s + (outlet.delay_s if outlet else 0),
                is_linking=bool(self._call and not self._link.is_made),
                has_microphone=not self._microphone.has_ended,
                has_speaker=not (speaker and speaker.has_ended),
                has_far_end=not (self._far_end and self._far_end.has_ended),
            )
