"""The sounddevice callbacks: one microphone in, through the voice path, to each output's own queue."""

import os
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from rtvoice.dsp import RATE, Samples
from rtvoice.errors import UserError
from rtvoice.live.backends.elastic import ElasticQueue, RateConverter
from rtvoice.live.backends.portaudio.library import load_portaudio
from rtvoice.live.engine.voice_path import VoicePath

BLOCK = 128
INPUT_LATENCY_S = 0.01
OUTPUT_LATENCY_S = 0.015  # less saves 5 to 10 ms, but glitches more often


@dataclass(frozen=True)
class Endpoint:
    """How to open one device."""

    name: str
    index: int
    environment: dict[str, str] = field(default_factory=dict)
    channel_gains: tuple[float, ...] = (1.0,)


def open_stream(endpoint: Endpoint, kind: str, callback: Any) -> Any:
    """An unstarted stream of `kind` "input" or "output", at the Corrector's rate if the device allows."""
    sounddevice = load_portaudio()
    os.environ.update(endpoint.environment)  # the ALSA pulse plugin reads it as the stream opens
    stream_type = sounddevice.InputStream if kind == "input" else sounddevice.OutputStream
    own_rate = int(sounddevice.query_devices(endpoint.index)["default_samplerate"])
    refusal = None
    for channels in dict.fromkeys((len(endpoint.channel_gains), max(len(endpoint.channel_gains), 2))):
        for rate in dict.fromkeys((RATE, own_rate, 48_000, 44_100, 16_000)):
            try:
                return stream_type(
                    device=endpoint.index,
                    samplerate=rate,
                    channels=channels,
                    dtype="float32",
                    blocksize=round(BLOCK * rate / RATE),
                    latency=INPUT_LATENCY_S if kind == "input" else OUTPUT_LATENCY_S,
                    callback=callback,
                )
            except sounddevice.PortAudioError as error:
                refusal = error
    raise UserError(f"{endpoint.name} cannot be opened ({refusal}). Close other programs that use it.")


class _Output:
    def __init__(self, endpoint: Endpoint) -> None:
        self.callbacks = self.underflows = 0
        self.gate_open = False
        self._gains = np.array(endpoint.channel_gains, np.float32)
        self.stream = open_stream(endpoint, "output", self._play)
        self._mono = np.zeros(self.stream.blocksize, np.float32)
        self.queue = ElasticQueue(RATE, self.stream.samplerate)

    def _play(self, out: Samples, frames: int, _time: object, status: Any) -> None:
        self.callbacks += 1
        self.underflows += self.gate_open and bool(status)
        self.queue.pull(self._mono)
        if self.gate_open:
            np.multiply(self._mono[:, None], self._gains, out=out)
        else:
            out.fill(0)


class Streams:
    """Silent until its gate is opened, so that nothing is heard before the route has been checked."""

    def __init__(self, path: VoicePath, microphone: Endpoint, outputs: list[Endpoint]) -> None:
        self._path = path
        self._callbacks = self._overflows = 0
        self._gate_open = False
        self._outputs = [_Output(endpoint) for endpoint in outputs]
        self._input = open_stream(microphone, "input", self._hear)
        self._converter = RateConverter(self._input.samplerate, RATE) if self._input.samplerate != RATE else None

    def _hear(self, block: Samples, frames: int, _time: object, status: Any) -> None:
        self._callbacks += 1
        self._overflows += self._gate_open and bool(status)
        mono = block.sum(axis=1) if self._gate_open else np.zeros(frames, np.float32)
        voice = self._path.process(self._converter.convert(mono) if self._converter else mono)
        for output in self._outputs:
            output.queue.push(voice)

    def start(self) -> None:
        for stream in (self._input, *(output.stream for output in self._outputs)):
            stream.start()

    def set_gate(self, is_open: bool) -> None:
        self._gate_open = is_open
        for output in self._outputs:
            output.gate_open = is_open

    @property
    def callbacks(self) -> list[int]:
        return [self._callbacks, *(output.callbacks for output in self._outputs)]

    @property
    def dropouts(self) -> int:
        return self._overflows + self._outputs[0].underflows + self._outputs[0].queue.dropouts

    @property
    def delay_s(self) -> float:
        """An estimate: the devices' share is what PortAudio reports."""
        output = self._outputs[0]
        return self._input.latency + self._path.latency / RATE + output.queue.delay_s + output.stream.latency
