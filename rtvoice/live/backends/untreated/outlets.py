"""The two ways into the virtual microphone, from Python."""

import ctypes
import os
from contextlib import suppress
from typing import Any

import numpy as np

from rtvoice.dsp import RATE, Record, Samples
from rtvoice.live.backends import stream_properties
from rtvoice.live.backends.library import address_of
from rtvoice.live.backends.native import SAMPLE_BYTES
from rtvoice.live.backends.pipewire.callbacks import PW_BUFFER, SPA_BUFFER, SPA_CHUNK, SPA_DATA
from rtvoice.live.backends.pipewire.library import MONO, OUTPUT, Connection, KeptLink, Stream, libpipewire
from rtvoice.live.sound_system.devices import Device
from rtvoice.live.sound_system.virtual_microphone import open_pipe

SPARE_S, MOST_S = 0.04, 0.15  # Python is late now and then
SPARE_BYTES, MOST_BYTES = (round(seconds * RATE) * SAMPLE_BYTES for seconds in (SPARE_S, MOST_S))


class PipeOutlet:
    """An unread pipe is given silence, so that the next call hears nothing from before it began."""

    delay_s = 0.0

    def __init__(self) -> None:
        self._pipe: int | None = None
        self._is_read = False

    def connect(self, call: Device | None) -> None:
        if self._pipe is not None:
            os.close(self._pipe)
        self._pipe = open_pipe(call.name) if call else None

    def keep_connected(self) -> bool:
        return True

    def write(self, voice: Samples) -> None:
        import fcntl
        import termios

        if self._pipe is None:
            return
        waiting = ctypes.c_int()
        fcntl.ioctl(self._pipe, termios.FIONREAD, waiting)
        self._is_read = waiting.value <= (SPARE_BYTES if self._is_read else 0)
        with suppress(BlockingIOError):
            if not self._is_read:
                os.read(self._pipe, waiting.value)
            os.write(self._pipe, voice.tobytes() if self._is_read else bytes(voice.nbytes))


def _at(address: int, kind: np.dtype[Any]) -> Record:
    return np.frombuffer(memoryview((ctypes.c_char * kind.itemsize).from_address(int(address))), kind)[0]


class LinkOutlet:
    def __init__(self) -> None:
        self._connection = Connection()
        self._link = KeptLink(self._connection)
        self._on_process = ctypes.CFUNCTYPE(None)(self._give)
        self._stream: Stream | None = None
        self._call: Device | None = None
        self._waiting, self._is_flowing = bytearray(), False

    @property
    def delay_s(self) -> float:
        return len(self._waiting) / (SAMPLE_BYTES * RATE)

    def connect(self, call: Device | None) -> None:
        with self._connection.locked():
            self._link.close()
            if self._stream:
                self._stream.close()
            self._call, self._stream, self._waiting = call, None, bytearray()
            if call:
                properties = stream_properties("call") | {"media.type": "Audio", "node.autoconnect": "false"}
                self._stream = Stream(self._connection, properties, address_of(self._on_process), 0)
                self._stream.connect(OUTPUT, 0, [MONO])

    def keep_connected(self) -> bool:
        if not (self._stream and self._call):
            return True
        with self._connection.locked():
            self._link.keep(self._stream, self._call.node)
            return self._link.is_made

    def write(self, voice: Samples) -> None:
        self._waiting += voice.tobytes()
        if len(self._waiting) > MOST_BYTES:
            del self._waiting[:-SPARE_BYTES]

    def _take(self, size: int) -> bytes:
        self._is_flowing = len(self._waiting) >= size + (0 if self._is_flowing else SPARE_BYTES)
        if not self._is_flowing:
            return bytes(size)
        piece = bytes(self._waiting[:size])
        del self._waiting[:size]
        return piece.ljust(size, b"\0")

    def _give(self) -> None:
        stream = self._stream.address if self._stream else 0
        if not stream or not (address := libpipewire().address("pw_stream_dequeue_buffer", stream)):
            return
        buffer = _at(address, PW_BUFFER)
        data = _at(_at(buffer["buffer"], SPA_BUFFER)["datas"], SPA_DATA)
        size = min(int(buffer["requested"]) * SAMPLE_BYTES, int(data["most_bytes"])) if data["data"] else 0
        ctypes.memmove(int(data["data"]), self._take(size), size)
        chunk = _at(data["chunk"], SPA_CHUNK)
        chunk["offset"], chunk["size"], chunk["stride"] = 0, size, SAMPLE_BYTES
        libpipewire().call("pw_stream_queue_buffer", stream, address)
