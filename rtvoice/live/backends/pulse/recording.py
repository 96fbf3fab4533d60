"""Reading a source from Python, with no correction and no hurry."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager

import numpy as np

from rtvoice.dsp import RATE, Samples
from rtvoice.errors import UserError
from rtvoice.live.backends.pulse.library import Connection, Stream
from rtvoice.live.sound_system.devices import Device

BLOCK = 512


@contextmanager
def recording(microphone: Device) -> Iterator[tuple[Callable[[], Samples], int]]:
    """Yields a function that returns the frames that are new, and their rate."""
    with closing(Connection()) as connection:
        with connection.locked():
            stream = Stream(connection, "capture", microphone.positions)
            stream.record(microphone, BLOCK)

        def read() -> Samples:
            if stream.has_ended:
                raise UserError(f"{microphone.label} is gone. Plug it in again.")
            with connection.locked():
                return np.frombuffer(bytearray(stream.read()), np.float32).reshape(-1, microphone.channels)

        try:
            yield read, RATE
        finally:
            with connection.locked():
                stream.close()
