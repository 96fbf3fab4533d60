"""Streams from the microphone and an output's monitor, the virtual microphone's pipe, and a stream to a speaker."""

from rtvoice.dsp import RATE
from rtvoice.dsp.compiler import entry_point, new_state
from rtvoice.dsp.signal_path import path_entry
from rtvoice.live.audio.jitter_buffer import TOP_UP_MARGIN_S
from rtvoice.live.audio.voice_path import VoicePath
from rtvoice.live.backends import Progress
from rtvoice.live.backends.pipe import connect_pipe
from rtvoice.live.backends.pulse.callbacks import FLOW, SPEAKER_CAPACITY, on_far_end, on_microphone, on_underflow
from rtvoice.live.backends.pulse.library import Connection, Stream, libpulse
from rtvoice.live.sound_system.devices import Device

BLOCK = 128
SPEAKER_BLOCK = 64
FAR_END_LEAD = 384  # a monitor holds back what may still be rewound, so it comes no sooner than its echo


class Streams:
    @staticmethod
    def load() -> None:
        libpulse()
        path_entry()
        for callback in (on_microphone, on_far_end, on_underflow):
            entry_point(callback)

    def __init__(self, path: VoicePath) -> None:
        self._connection, self._flows = Connection(), new_state(FLOW)
        self._flow = self._flows[0]
        live = path.for_kernels()
        self._flow["inlet"]["live"], live["reference"]["lead"] = live.ctypes.data, FAR_END_LEAD
        self._far_end: Stream | None = None
        self._microphone: Stream | None = None
        self._speaker: Stream | None = None

    def listen(self, microphone: Device | None) -> None:
        with self._connection.locked():
            if self._microphone:
                self._microphone.close()
                self._microphone = None
            if microphone:
                self._flow["channels"], self._flow["heard_at"] = microphone.channels, 0.0
                self._microphone = Stream(self._connection, "microphone", microphone.positions)
                self._microphone.on("read", entry_point(on_microphone), self._flows.ctypes.data)
                self._microphone.record(microphone, BLOCK)

    def send(self, call: Device | None) -> None:
        if call:
            connect_pipe(self._flow["pipe"], call.name)

    def play(self, speaker: Device | None) -> None:
        with self._connection.locked():
            self._flow["speaker"] = self._flow["spare"] = self._flow["tiny_blocks"] = 0
            if self._speaker:
                self._speaker.close()
                self._speaker = None
            if speaker:
                self._speaker = stream = Stream(self._connection, "speaker")
                stream.on("underflow", entry_point(on_underflow), self._flows.ctypes.data)
                stream.play(speaker, SPEAKER_CAPACITY, BLOCK + round(TOP_UP_MARGIN_S * RATE), SPEAKER_BLOCK)
                self._flow["speaker"] = stream.address

    def overhear(self, monitor: Device | None) -> None:
        with self._connection.locked():
            if self._far_end:
                self._far_end.close()
                self._far_end = None
            if monitor:
                self._far_end = Stream(self._connection, "far-end")
                self._far_end.on("read", entry_point(on_far_end), self._flows.ctypes.data)
                self._far_end.record(monitor, BLOCK)

    def tend(self) -> Progress:
        assert self._microphone
        flow = self._flow
        is_live = bool(self._speaker) and not flow["pipe"]["descriptor"][0]
        return Progress(
            callbacks=[],
            threads=[int(flow["inlet"]["thread"])],
            dropouts=int(flow["dropouts"] + (flow["queue"]["dropouts"][0] if is_live else 0)),
            delay_s=(int(flow["spare"]) + SPEAKER_BLOCK) / RATE if is_live else 0.0,
            has_microphone=not self._microphone.has_ended,
            has_speaker=not (self._speaker and self._speaker.has_ended),
            has_far_end=not (self._far_end and self._far_end.has_ended),
        )
