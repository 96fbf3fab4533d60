"""As much of libpipewire as the back end needs. The layouts are those of 64-bit Linux."""

import ctypes
import re
import struct
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any

from rtvoice.dsp import RATE
from rtvoice.errors import BackendError
from rtvoice.live.backends.library import Library, address_of

OLDEST = (0, 3, 65)
INPUT, OUTPUT = 0, 1
AUTOCONNECT, TRIGGER = 1, 512
MONO, FIRST_AUXILIARY = 2, 0x1000
_MAP_BUFFERS, _RT_PROCESS = 4, 16
_CONNECTING, STREAMING = 1, 3
_NO_ID = -1
_Words = ctypes.c_ssize_t * 16  # space for a table of events or a hook
_STATE_EVENT, _PROCESS_EVENT, _REMOVED_EVENT, _ERROR_EVENT, _CREATE_OBJECT_METHOD = 2, 8, 3, 5, 7


@cache
def libpipewire() -> Library:
    library = Library("libpipewire-0.3.so.0")
    version = library.text("pw_get_library_version")
    if tuple(map(int, re.findall(r"\d+", version))) < OLDEST:
        raise BackendError(f"PipeWire {version} is older than {'.'.join(map(str, OLDEST))}.")
    library.call("pw_init", None, None)
    return library


def _format(positions: Sequence[int]) -> bytes:
    """A SPA pod: raw float32 audio at the Corrector's rate."""
    identifier, integer, array, an_object = 3, 4, 13, 15
    format_object, enum_format = 0x40003, 3
    media_type, subtype, sample_format, rate, channels, position = 1, 2, 0x10001, 0x10003, 0x10004, 0x10005
    audio, raw, float32 = 1, 1, 283

    def field(key: int, kind: int, *values: int) -> bytes:
        return struct.pack(f"={4 + len(values)}I", key, 0, 4 * len(values), kind, *values) + bytes(len(values) % 2 * 4)

    body = struct.pack("=II", format_object, enum_format)
    body += field(media_type, identifier, audio) + field(subtype, identifier, raw)
    body += field(sample_format, identifier, float32) + field(rate, integer, RATE)
    body += field(channels, integer, len(positions)) + field(position, array, 4, identifier, *positions)
    return struct.pack("=II", len(body), an_object) + body


def _properties(values: dict[str, str]) -> int:
    properties = libpipewire().address("pw_properties_new_string", "")
    for key, value in values.items():
        libpipewire().call("pw_properties_set", properties, key, value)
    return properties


class Connection:
    def __init__(self) -> None:
        library = libpipewire()
        self._loop = library.address("pw_thread_loop_new", "rtvoice", None)
        loop = self._loop and library.address("pw_thread_loop_get_loop", self._loop)
        context = loop and library.address("pw_context_new", loop, None, 0)
        self.core = context and library.address("pw_context_connect", context, None, 0)
        if not self.core or library.call("pw_thread_loop_start", self._loop) < 0:
            raise BackendError("libpipewire cannot reach the server.")
        self._audio_loop = library.address("pw_context_get_data_loop", context)

    def await_callbacks(self) -> None:
        """Returns once any that is running has ended. Only inside `locked`, or an event."""
        libpipewire().call("pw_data_loop_invoke", self._audio_loop, None, 0, None, 0, True, None)

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Streams and links may be touched only inside this."""
        libpipewire().call("pw_thread_loop_lock", self._loop)
        try:
            yield
        finally:
            libpipewire().call("pw_thread_loop_unlock", self._loop)


class Stream:
    def __init__(self, connection: Connection, properties: dict[str, str], process: int, data: int) -> None:
        """`process` is the address of the callback, and `data` its argument."""
        self.address = libpipewire().address("pw_stream_new", connection.core, "rtvoice", _properties(properties))
        if not self.address:
            raise BackendError("libpipewire cannot make a stream.")
        self._connection = connection
        self._on_state = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_int)(self._leave_state)
        self._hook, self._events = _Words(), _Words()
        self._events[_PROCESS_EVENT], self._events[_STATE_EVENT] = process, address_of(self._on_state)
        libpipewire().call("pw_stream_add_listener", self.address, self._hook, self._events, data)

    def _leave_state(self, _: int, state: int) -> None:
        if state == STREAMING:  # the library may free its buffers next, which a triggered callback may be using
            self._connection.await_callbacks()

    def connect(self, direction: int, flags: int, positions: Sequence[int]) -> None:
        formats = (ctypes.c_char_p * 1)(_format(positions))
        flags |= _MAP_BUFFERS | _RT_PROCESS
        if libpipewire().call("pw_stream_connect", self.address, direction, _NO_ID, flags, formats, 1) < 0:
            raise BackendError("libpipewire cannot connect a stream.")

    @property
    def has_ended(self) -> bool:
        return libpipewire().call("pw_stream_get_state", self.address, None) < _CONNECTING

    @property
    def node(self) -> int | None:
        node = libpipewire().call("pw_stream_get_node_id", self.address)
        return None if node == _NO_ID else node

    @property
    def delay_s(self) -> float:
        """Between the stream and its device."""
        time = ctypes.create_string_buffer(64)
        libpipewire().call("pw_stream_get_time_n", self.address, time, 32)
        _, numerator, denominator, _, ticks = struct.unpack_from("=qIIQq", time)
        return max(ticks, 0) * numerator / denominator if denominator else 0.0

    def close(self) -> None:
        self._connection.await_callbacks()
        libpipewire().call("pw_stream_destroy", self.address)


class _Link:
    """From one node of one channel to another. The session manager will not link a stream to a source."""

    def __init__(self, connection: Connection, output: int, into: str) -> None:
        self.has_ended = False
        # The library's header makes this call inline, through the core's table of methods.
        _, _, methods, core = (ctypes.c_ssize_t * 4).from_address(connection.core)
        word, text = ctypes.c_ssize_t, ctypes.c_char_p
        create: Any = ctypes.CFUNCTYPE(word, word, text, text, ctypes.c_uint32, word, word)(
            _Words.from_address(methods)[_CREATE_OBJECT_METHOD]
        )
        properties = _properties({"link.output.node": str(output), "link.input.node": into})
        self._proxy = create(core, b"link-factory", b"PipeWire:Interface:Link", 3, properties, 0)
        libpipewire().call("pw_properties_free", properties)
        if not self._proxy:
            raise BackendError("libpipewire cannot make a link.")
        self._on_end = ctypes.CFUNCTYPE(None)(lambda: setattr(self, "has_ended", True))
        self._hook, self._events = _Words(), _Words()
        for event in (_REMOVED_EVENT, _ERROR_EVENT):
            self._events[event] = address_of(self._on_end)
        libpipewire().call("pw_proxy_add_listener", self._proxy, self._hook, self._events, None)

    @property
    def is_made(self) -> bool:
        return libpipewire().call("pw_proxy_get_bound_id", self._proxy) != _NO_ID

    def close(self) -> None:
        libpipewire().call("pw_proxy_destroy", self._proxy)


class KeptLink:
    """A link fails until its stream has a port, and anyone can cut one."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._link: _Link | None = None

    @property
    def is_made(self) -> bool:
        return bool(self._link and self._link.is_made)

    def keep(self, stream: Stream, into: str) -> None:
        if self._link and self._link.has_ended:
            self.close()
        if not self._link and (node := stream.node) is not None:
            self._link = _Link(self._connection, node, into)

    def close(self) -> None:
        if self._link:
            self._link.close()
            self._link = None
