"""As much of libpulse's asynchronous interface as streams need. Nothing here waits on a frozen server for long."""

import ctypes
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache

from rtvoice.dsp import RATE
from rtvoice.errors import BackendError
from rtvoice.live.backends import stream_properties
from rtvoice.live.backends.library import Library
from rtvoice.live.sound_system.devices import Device
from rtvoice.live.sound_system.server import PATIENCE_S, FrozenServerError

SAMPLE_BYTES = 4
_FLOAT32, _MONO, _MOST_CHANNELS, _DEFAULT = 5, 0, 32, 0xFFFFFFFF
_NO_AUTOSPAWN = 1
_CONTEXT_READY, _STREAM_READY = 4, 2
_DONT_MOVE, _ADJUST_LATENCY, _EARLY_REQUESTS, _START_UNMUTED = 0x200, 0x2000, 0x4000, 0x10000
_LONGEST_BACKLOG = 2 * RATE


@cache
def libpulse() -> Library:
    return Library("libpulse.so.0")


def _numbers(*values: int, capacity: int = 0) -> ctypes.Array[ctypes.c_uint32]:
    return (ctypes.c_uint32 * max(len(values), capacity))(*values)


class Connection:
    """Its callbacks run on a thread of the library's."""

    def __init__(self) -> None:
        library = libpulse()
        self._loop = library.address("pa_threaded_mainloop_new")
        interface = library.address("pa_threaded_mainloop_get_api", self._loop)
        self.context = library.address("pa_context_new", interface, "rtvoice")
        library.call("pa_context_connect", self.context, None, _NO_AUTOSPAWN, None)
        library.call("pa_threaded_mainloop_start", self._loop)
        try:
            self._await(lambda: library.call("pa_context_get_state", self.context))
        except BaseException:
            self.close()
            raise

    def _await(self, state: Callable[[], int]) -> None:
        deadline = time.monotonic() + PATIENCE_S
        while (reached := state()) < _CONTEXT_READY:
            if time.monotonic() > deadline:
                raise FrozenServerError
            time.sleep(0.005)
        if reached != _CONTEXT_READY:
            raise BackendError("libpulse cannot reach the server.")

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Streams may be touched only inside this, which holds up the callbacks."""
        libpulse().call("pa_threaded_mainloop_lock", self._loop)
        try:
            yield
        finally:
            libpulse().call("pa_threaded_mainloop_unlock", self._loop)

    def close(self) -> None:
        libpulse().call("pa_threaded_mainloop_stop", self._loop)
        libpulse().call("pa_context_disconnect", self.context)
        libpulse().call("pa_context_unref", self.context)
        libpulse().call("pa_threaded_mainloop_free", self._loop)


class Stream:
    """Float32 at the Corrector's rate. When its device goes, it ends rather than move."""

    def __init__(self, connection: Connection, role: str, positions: list[int] | None = None) -> None:
        library, positions = libpulse(), positions or [_MONO]
        self._frame_bytes = SAMPLE_BYTES * len(positions)
        properties = library.address("pa_proplist_new")
        for key, value in stream_properties(role).items():
            library.call("pa_proplist_sets", properties, key, value)
        kind = _numbers(_FLOAT32, RATE, len(positions))
        layout = _numbers(len(positions), *positions, capacity=1 + _MOST_CHANNELS)
        self.address = library.address(
            "pa_stream_new_with_proplist", connection.context, "rtvoice", kind, layout, properties
        )
        library.call("pa_proplist_free", properties)
        if not self.address:
            raise BackendError("libpulse cannot make a stream.")

    def on(self, event: str, callback: int, data: int) -> None:
        libpulse().call(f"pa_stream_set_{event}_callback", self.address, callback, data)

    def record(self, microphone: Device, block: int) -> None:
        size = self._frame_bytes
        buffering = _numbers(_LONGEST_BACKLOG * size, _DEFAULT, _DEFAULT, _DEFAULT, block * size)
        flags = _DONT_MOVE | _ADJUST_LATENCY | _START_UNMUTED
        if libpulse().call("pa_stream_connect_record", self.address, microphone.name, buffering, flags) < 0:
            raise BackendError(f"libpulse cannot record from {microphone.label}.")

    def play(self, speaker: Device, capacity: int, start_at: int, block: int) -> None:
        """The server holds up to `capacity` frames, starts when it has `start_at`, and plays `block` at a time."""
        buffering = _numbers(
            _DEFAULT, *(frames * self._frame_bytes for frames in (capacity, start_at, block)), _DEFAULT
        )
        flags = _DONT_MOVE | _EARLY_REQUESTS
        if libpulse().call("pa_stream_connect_playback", self.address, speaker.name, buffering, flags, None, None) < 0:
            raise BackendError(f"libpulse cannot play to {speaker.label}.")

    def read(self) -> bytes:
        """What has been recorded since the last call."""
        pieces, address, size = [], ctypes.c_void_p(), ctypes.c_size_t()
        peek = ("pa_stream_peek", self.address, ctypes.byref(address), ctypes.byref(size))
        while libpulse().call(*peek) == 0 and size.value:
            pieces.append(ctypes.string_at(address, size.value) if address else bytes(size.value))
            libpulse().call("pa_stream_drop", self.address)
        return b"".join(pieces)

    @property
    def has_ended(self) -> bool:
        """It only reads a number, so it needs no lock."""
        return libpulse().call("pa_stream_get_state", self.address) > _STREAM_READY

    def close(self) -> None:
        self.on("read", 0, 0)  # blocks can still arrive until the server has heard of this
        libpulse().call("pa_stream_disconnect", self.address)
        libpulse().call("pa_stream_unref", self.address)
