"""Feeding the virtual microphone through its pipe, which never blocks.

The server reads the pipe only while someone records. What lay there meanwhile would be the first thing that the next
call hears, so an unread pipe holds only one block of silence, whose going shows that a reader has come.
"""

import os

from rtvoice.dsp import RATE, Array, Samples
from rtvoice.dsp.compiler import kernel, layout
from rtvoice.dsp.compiler.pointers import c_function
from rtvoice.live.audio.callback import LONGEST_BLOCK
from rtvoice.live.sound_system.virtual_microphone import PIPE_SAMPLE_BYTES, open_pipe

FULL_BYTES = round(0.045 * RATE) * PIPE_SAMPLE_BYTES  # more than a reader takes at once
FULL_S = 0.02  # a burst after a stall fills it too, but not for this long
_FIONREAD = 0x541B
_ioctl, _read, _write = c_function("ioctl", 3), c_function("read", 3, "intp"), c_function("write", 3, "intp")

PIPE = layout(
    descriptor="i8",
    is_read="b1",
    had_space_at="f8",
    written="i8",
    waiting=("i4", 1),
    waste=("f4", LONGEST_BLOCK),
    silence=("f4", LONGEST_BLOCK),
)


@kernel
def feed(pipes: Array, voice: Samples, time: float) -> None:
    """Write contiguous float32 samples, if a pipe is open."""
    pipe = pipes[0]
    if not pipe.descriptor or not len(voice):
        return
    _ioctl(pipe.descriptor, _FIONREAD, pipe.waiting.ctypes.data)
    if pipe.waiting[0] <= FULL_BYTES:
        pipe.had_space_at = time
    pipe.is_read = time - pipe.had_space_at < FULL_S if pipe.is_read else pipe.waiting[0] < pipe.written
    if not pipe.is_read:
        _read(pipe.descriptor, pipe.waste.ctypes.data, PIPE_SAMPLE_BYTES * LONGEST_BLOCK)
    samples = voice.ctypes.data if pipe.is_read else pipe.silence.ctypes.data
    pipe.written = _write(pipe.descriptor, samples, PIPE_SAMPLE_BYTES * len(voice))


def connect_pipe(pipes: Array, name: str) -> None:
    """Feed the named microphone from now on, while the audio thread runs."""
    descriptor = open_pipe(name)
    if in_use := int(pipes["descriptor"][0]):
        os.dup2(descriptor, in_use)  # in one step, so that the voice cannot land in some other file
        os.close(descriptor)
    else:
        pipes["descriptor"] = descriptor
