"""The sounddevice callbacks: one microphone in, through the voice path, to each output's own queue."""

import sys
import threading
import time
from typing import Any

import numpy as np

from rtvoice import system
from rtvoice.dsp import RATE, Array, Samples
from rtvoice.dsp.channels import PICKER, pick_channels
from rtvoice.dsp.compiler import new_state
from rtvoice.dsp.signal_path import path_entry
from rtvoice.live.audio.callback import LIVE, LONGEST_BLOCK, note_time, process
from rtvoice.live.audio.jitter_buffer import JitterBuffer, Resampler
from rtvoice.live.audio.voice_path import VoicePath
from rtvoice.live.backends import Progress
from rtvoice.live.backends.pipe import PIPE, connect_pipe, feed
from rtvoice.live.backends.portaudio.streams import close_stream, open_stream, start_stream
from rtvoice.live.sound_system.devices import Device
from rtvoice.live.sound_system.portaudio import load_portaudio


class _Output:
    def __init__(self, device: Device, role: str, gate: Array) -> None:
        self.callbacks = self.underflows = self.thread = 0
        self._gate = gate
        self.stream = open_stream(device, role, self._play)
        self._mono = np.zeros(self.stream.blocksize, np.float32)
        self.queue = JitterBuffer(RATE, self.stream.samplerate)
        if system.endpoints:
            system.endpoints.refuse_ducking(device.name)
        start_stream(self.stream, device)

    def _play(self, out: Samples, frames: int, _time: object, status: Any) -> None:
        self.callbacks, self.thread = self.callbacks + 1, threading.get_native_id()
        self.queue.pull(self._mono)
        out.fill(0)
        if self._gate[0]:
            self.underflows += bool(status)
            out[:, :2] = self._mono[:, None]


class Streams:
    @staticmethod
    def load() -> None:
        load_portaudio()
        if system.endpoints:
            system.endpoints.refuse_ducking("")  # its libraries would starve the callbacks as they load
        sys.setswitchinterval(0.0005)  # how long a callback may wait for the GIL
        JitterBuffer(RATE, RATE)
        Resampler(RATE, RATE)
        pick_channels(new_state(PICKER), np.zeros((0, 1), np.float32), np.zeros(0), np.zeros(0), float(RATE))
        note_time(live := new_state(LIVE), 0.0, 0)
        live["path"]["entry"] = path_entry()
        voice, _ = process(live, np.zeros(0), np.zeros(0))
        if system.sound.HAS_SERVER:
            feed(new_state(PIPE), voice, 0.0)

    def __init__(self, path: VoicePath) -> None:
        self._live, self._picker, self._pipe = path.for_kernels(), new_state(PICKER), new_state(PIPE)
        self._paths = self._live[0]["path"]
        self._steering = self._paths["canceller"]["steering"]
        self._has_pipe = False
        self._overflows = self._thread = 0
        self._outputs: dict[str, _Output] = {}  # replaced, never changed: the callback walks it
        self._heard: Samples = np.zeros((2, LONGEST_BLOCK))
        self._input: Any = None

    def listen(self, microphone: Device | None) -> None:
        if self._input:
            close_stream(self._input)
            self._input = None
        if not microphone:
            return
        self._input = open_stream(microphone, "microphone", self._hear)
        self._rate = float(self._input.samplerate)
        self._resamplers = [Resampler(self._rate, RATE) for _ in self._heard] if self._rate != RATE else None
        start_stream(self._input, microphone)

    def _hear(self, block: Samples, frames: int, _time: object, status: Any) -> None:
        started, self._thread = time.perf_counter(), threading.get_native_id()
        self._overflows += bool(status) and bool(self._paths["is_open"][0])
        primary, secondary = self._heard[0, :frames], self._heard[1, :frames]
        pick_channels(self._picker, block, primary, secondary, self._rate)
        if self._resamplers:
            primary, secondary = self._resamplers[0].convert(primary), self._resamplers[1].convert(secondary)
        voice, amplified = process(self._live, primary, secondary)
        note_time(self._live, time.perf_counter() - started, len(voice))
        if self._has_pipe:
            feed(self._pipe, voice, started)
        for role, output in self._outputs.items():
            output.queue.push(amplified if role == "speaker" else voice)
            if role == "speaker":
                self._steering[0] = output.queue.steering

    def _replace(self, role: str, device: Device | None, gate: str) -> None:
        old = self._outputs.get(role)
        self._outputs = {other: output for other, output in self._outputs.items() if other != role}
        if old:
            close_stream(old.stream)
        if device:
            self._outputs = self._outputs | {role: _Output(device, role, self._paths[gate])}

    def send(self, call: Device | None) -> None:
        if call and call.positions:
            connect_pipe(self._pipe, call.name)
            self._has_pipe = True
        else:
            self._replace("call", call, "is_open")

    def play(self, speaker: Device | None) -> None:
        self._replace("speaker", speaker, "has_speaker")

    def overhear(self, monitor: Device | None) -> None:
        """PortAudio cannot keep a second input in step with the microphone."""

    def tend(self) -> Progress:
        outputs = list(self._outputs.values())
        main = None if self._has_pipe else self._outputs.get("call") or self._outputs.get("speaker")
        return Progress(
            callbacks=[output.callbacks for output in outputs],
            threads=[self._thread, *(output.thread for output in outputs)],
            dropouts=self._overflows + (main.underflows + main.queue.dropouts if main else 0),
            delay_s=self._input.latency + (main.queue.delay_s + main.stream.latency if main else 0),
        )
