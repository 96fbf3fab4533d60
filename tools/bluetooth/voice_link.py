"""A call's sound between a device and the computer: packets in each direction, by the device's clock."""

import ctypes
import socket
import threading
import time
from contextlib import suppress

import numpy as np

from rtvoice.dsp import Samples

CVSD, MSBC = 1, 2
RATES = {CVSD: 8000, MSBC: 16_000}
PACKET, FRAME_S = 60, 0.0075
_SEQUENCE = (0x08, 0x38, 0xC8, 0xF8)  # of the H2 header


class _Sbc:
    """One direction of mSBC, through libsbc."""

    def __init__(self, direction: str) -> None:
        library, self._state = ctypes.CDLL("libsbc.so.1"), ctypes.create_string_buffer(256)
        library.sbc_init_msbc(self._state, ctypes.c_ulong())
        self._convert = getattr(library, f"sbc_{direction}")
        self._convert.argtypes = [ctypes.c_void_p, *[ctypes.c_void_p, ctypes.c_size_t] * 2, ctypes.c_void_p]

    def __call__(self, given: bytes) -> bytes:
        made, size = ctypes.create_string_buffer(512), ctypes.c_ssize_t()
        self._convert(self._state, given, len(given), made, len(made), ctypes.byref(size))
        return made.raw[: size.value]


class Sound:
    """What a device says and hears, over all of its links. An adapter codes CVSD itself, so that is plain samples."""

    def __init__(self, codec: int) -> None:
        self.codec, self.rate = codec, RATES[codec]
        self._saying: Samples = np.zeros(1)
        self._heard: list[bytes] = []
        self.link: socket.socket | None = None

    def say(self, samples: Samples) -> None:
        """Over and over."""
        self._saying = samples

    def heard(self) -> Samples:
        return np.frombuffer(b"".join(self._heard[:]), "<i2") / 32_768

    def listen(self, seconds: float) -> Samples:
        """Empty if nothing came."""
        start = len(self.heard())
        time.sleep(seconds)
        return self.heard()[start:]

    def carry(self, link: socket.socket) -> None:
        self.link = link
        link.setblocking(False)
        threading.Thread(target=self._exchange, args=(link,), daemon=True).start()

    def _exchange(self, link: socket.socket) -> None:
        encode, decode, size = _Sbc("encode"), _Sbc("decode"), round(FRAME_S * self.rate)
        start, frame = time.monotonic(), 0
        with link, suppress(ConnectionError):
            while self.link is link:
                samples = self._saying.take(range(frame * size, (frame + 1) * size), mode="wrap")
                data = (32_767 * samples).astype("<i2").tobytes()
                if self.codec == MSBC:
                    data = bytes([1, _SEQUENCE[frame % 4]]) + encode(data) + b"\0"
                with suppress(BlockingIOError):
                    for at in range(0, len(data), PACKET):
                        link.send(data[at : at + PACKET])
                with suppress(BlockingIOError):
                    while packet := link.recv(4 * PACKET):
                        self._heard.append(decode(packet[2:]) if self.codec == MSBC else packet)
                frame += 1
                time.sleep(max(start + frame * FRAME_S - time.monotonic(), 0))
        if self.link is link:
            self.link = None
