"""What runs on libpulse's thread. Each block from the microphone is corrected and passed on at once."""

import numpy as np

from rtvoice.dsp import RATE, Record, Samples
from rtvoice.dsp.compiler import kernel, layout
from rtvoice.dsp.compiler.pointers import array_at, c_function
from rtvoice.live.audio.jitter_buffer import JITTER_BUFFER, note_underrun, push, sinc_table, top_up
from rtvoice.live.backends.native import INLET, SAMPLE_BYTES, hear, hear_far_end, now, path_of
from rtvoice.live.backends.pipe import PIPE, feed

STALL_S = 0.2  # what piled up in a longer gap is dropped, or the call would stay that far behind
CATCH_UP_S = 0.02
SPEAKER_CAPACITY = RATE // 4
TINY_BLOCK, MANY_TINY_BLOCKS, GATHERED_BLOCK = 24, 200, 64

_TABLE = sinc_table(1.0)
_peek, _drop = c_function("pa_stream_peek", 3), c_function("pa_stream_drop", 1)
_write, _writable = c_function("pa_stream_write", 6), c_function("pa_stream_writable_size", 1, "intp")
_buffering = c_function("pa_stream_get_buffer_attr", 1, "intp")

FLOW = layout(
    inlet=INLET,
    channels="i8",
    peeked=("i8", 2),
    heard_at="f8",
    behind_since="f8",  # 0 when in step
    dropped_s="f8",
    dropouts="i8",
    pipe=(PIPE, 1),
    speaker="i8",
    spare="i8",
    tiny_blocks="i8",  # how far they have lately outnumbered the others
    queue=(JITTER_BUFFER, 1),
    out=("f4", SPEAKER_CAPACITY),
)


@kernel
def _is_backlog(flow: Record, seconds: float) -> bool:
    """True from a stall until sound no longer arrives faster than it can be spoken."""
    before, time = flow.heard_at, now(flow.inlet)
    flow.heard_at = time
    if before and time - before > STALL_S + seconds:
        flow.behind_since, flow.dropped_s = time, 0.0
        flow.dropouts += 1
    elif flow.behind_since and time - flow.behind_since > CATCH_UP_S:
        flow.behind_since = time if flow.dropped_s > 2 * (time - flow.behind_since) else 0.0
        flow.dropped_s = 0.0
    flow.dropped_s += seconds
    return flow.behind_since > 0


@kernel
def _should_gather(flow: Record, block: int) -> bool:
    """A server that loops our output back splits its blocks and never joins them, until each is a few samples."""
    if flow.tiny_blocks < MANY_TINY_BLOCKS:
        flow.tiny_blocks = max(flow.tiny_blocks + (1 if block < TINY_BLOCK else -1), 0)
        return False
    return bool(flow.queue[0].written - flow.queue[0].position < _TABLE.shape[1] + GATHERED_BLOCK)


@kernel
def _play(flow: Record, voice: Samples) -> None:
    writable = _writable(flow.speaker)
    if writable < 0:  # not ready yet, or ended
        return
    flow.spare = max(int(array_at(_buffering(flow.speaker), 2, np.uint32)[1]) - writable, 0) // SAMPLE_BYTES
    push(flow.queue, voice)
    if _should_gather(flow, len(voice)):
        return
    count = top_up(flow.queue, _TABLE, flow.out[: writable // SAMPLE_BYTES], float(flow.spare), float(RATE))
    path = path_of(flow.inlet)
    path.canceller.steering = flow.queue[0].steering
    if not path.has_speaker:
        flow.out[:count] = 0.0
    if count:
        _write(flow.speaker, flow.out.ctypes.data, SAMPLE_BYTES * count, 0, 0, 0)


@kernel
def on_microphone(stream: int, _size: int, address: int) -> int:
    flow = array_at(address, 1, FLOW)[0]
    while _peek(stream, flow.peeked.ctypes.data, flow.peeked[1:].ctypes.data) == 0 and flow.peeked[1]:
        frames, size = flow.peeked[0], flow.peeked[1]
        if frames and not _is_backlog(flow, size / (SAMPLE_BYTES * flow.channels * RATE)):
            voice, amplified = hear(flow.inlet, frames, size, flow.channels)
            feed(flow.pipe, voice, flow.heard_at)
            if flow.speaker:
                _play(flow, amplified)
        _drop(stream)
    return 1


@kernel
def on_far_end(stream: int, _size: int, address: int) -> int:
    flow = array_at(address, 1, FLOW)[0]
    while _peek(stream, flow.peeked.ctypes.data, flow.peeked[1:].ctypes.data) == 0 and flow.peeked[1]:
        if flow.peeked[0]:
            hear_far_end(flow.inlet, flow.peeked[0], flow.peeked[1])
        _drop(stream)
    return 1


@kernel
def on_underflow(_stream: int, address: int) -> int:
    note_underrun(array_at(address, 1, FLOW)[0].queue[0])
    return 1
