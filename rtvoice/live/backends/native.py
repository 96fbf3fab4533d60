"""What the two native back ends do with a block from the microphone, on the sound library's own thread."""

import numpy as np

from rtvoice.dsp import RATE, Record, Samples
from rtvoice.dsp.channels import PICKER, pick_channels
from rtvoice.dsp.compiler import kernel, layout
from rtvoice.dsp.compiler.pointers import array_at, c_function
from rtvoice.live.audio.callback import LIVE, LONGEST_BLOCK, note_time, process
from rtvoice.live.audio.reference import note_reference

SAMPLE_BYTES = 4
_CLOCK_MONOTONIC = 1
_clock_gettime, _gettid = c_function("clock_gettime", 2), c_function("gettid", 0)

INLET = layout(live="i8", thread="i8", clock=("i8", 2), picker=(PICKER, 1), heard=("f8", (2, LONGEST_BLOCK)))


@kernel
def now(inlet: Record) -> float:
    _clock_gettime(_CLOCK_MONOTONIC, inlet.clock.ctypes.data)
    return inlet.clock[0] + 1e-9 * inlet.clock[1]


@kernel
def path_of(inlet: Record) -> Record:
    return array_at(inlet.live, 1, LIVE)[0].path[0]


@kernel
def hear_far_end(inlet: Record, address: int, size: int) -> None:
    """Take in `size` bytes of mono float32 from an output's monitor."""
    note_reference(array_at(inlet.live, 1, LIVE)[0].reference, array_at(address, size // SAMPLE_BYTES, np.float32))


@kernel
def hear(inlet: Record, address: int, size: int, channels: int) -> tuple[Samples, Samples]:
    """The voice for a call and for a speaker, from `size` bytes of interleaved float32 frames."""
    if not inlet.thread:
        inlet.thread = _gettid()
    started, count = now(inlet), min(size // (SAMPLE_BYTES * channels), LONGEST_BLOCK)
    primary, secondary = inlet.heard[0, :count], inlet.heard[1, :count]
    pick_channels(inlet.picker, array_at(address, (count, channels), np.float32), primary, secondary, float(RATE))
    live = array_at(inlet.live, 1, LIVE)
    voices = process(live, primary, secondary)
    note_time(live, now(inlet) - started, count)
    return voices
