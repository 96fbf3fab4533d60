"""One stream from the microphone, through libpulse on either server. It obeys the path's gate, mute and gain."""

import ctypes

import numpy as np

from rtvoice.dsp import RATE
from rtvoice.dsp.protection import WILD
from rtvoice.live.audio.voice_path import VoicePath
from rtvoice.live.backends import Progress
from rtvoice.live.backends.library import address_of
from rtvoice.live.backends.pulse.library import Connection, Stream
from rtvoice.live.backends.untreated.outlets import LinkOutlet, PipeOutlet
from rtvoice.live.sound_system.devices import Device

BLOCK = 256
CHANNEL_MEMORY_S = 2.0


class UntreatedStreams:
    def __init__(self, path: VoicePath, backend: str) -> None:
        """`backend` is the one that the virtual microphone was made for."""
        self._path, self._connection = path, Connection()
        self._outlet = LinkOutlet() if backend == "pipewire" else PipeOutlet()
        self._on_read = ctypes.CFUNCTYPE(None)(self._hear)
        self._microphone: Stream | None = None
        self._powers = np.zeros(1)

    def listen(self, microphone: Device | None) -> None:
        with self._connection.locked():
            if self._microphone:
                self._microphone.close()
                self._microphone = None
            if microphone:
                self._powers = np.zeros(microphone.channels)
                self._microphone = Stream(self._connection, "microphone", microphone.positions)
                self._microphone.on("read", address_of(self._on_read), 0)
                self._microphone.record(microphone, BLOCK)

    def _hear(self) -> None:
        assert self._microphone
        frames = np.frombuffer(self._microphone.read(), np.float32).reshape(-1, len(self._powers))
        if len(frames):
            frames = np.where(abs(frames) <= WILD, frames, 0.0)
            self._powers += (frames.var(axis=0) - self._powers) * min(len(frames) / (CHANNEL_MEMORY_S * RATE), 1)
            self._outlet.write(self._path.pass_untreated(frames[:, self._powers.argmax()]))

    def send(self, call: Device | None) -> None:
        with self._connection.locked():
            self._outlet.connect(call)

    def play(self, speaker: Device | None) -> None:
        """Nobody needs to hear their own untreated voice."""

    def overhear(self, monitor: Device | None) -> None:
        """The call app's own canceller copes with an untreated voice."""

    def tend(self) -> Progress:
        assert self._microphone
        return Progress(
            callbacks=[],
            threads=[],
            dropouts=0,
            delay_s=self._outlet.delay_s + BLOCK / RATE,
            is_linking=not self._outlet.keep_connected(),
            has_microphone=not self._microphone.has_ended,
        )
