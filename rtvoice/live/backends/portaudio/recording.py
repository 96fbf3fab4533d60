"""Reading a microphone where there is no sound server."""

from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from rtvoice.dsp import Samples
from rtvoice.live.backends.portaudio.streams import check_privacy, close_stream, open_stream, start_stream
from rtvoice.live.sound_system.devices import Device


@contextmanager
def recording(microphone: Device) -> Iterator[tuple[Callable[[], Samples], int]]:
    """Yields a function that returns the frames that are new, and their rate."""
    check_privacy()
    blocks: deque[Samples] = deque()
    stream = open_stream(microphone, "capture", lambda block, *_: blocks.append(block.copy()))

    def read() -> Samples:
        return np.concatenate([np.zeros((0, stream.channels), np.float32)] + [blocks.popleft() for _ in blocks.copy()])

    try:
        start_stream(stream, microphone)
        yield read, int(stream.samplerate)
    finally:
        close_stream(stream)
