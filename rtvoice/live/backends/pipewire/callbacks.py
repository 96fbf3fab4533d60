"""What runs in PipeWire's cycle. The microphone's stream corrects a block, then triggers the streams that play it."""

import numpy as np

from rtvoice.dsp import RATE, Array, Record
from rtvoice.dsp.compiler import kernel, layout
from rtvoice.dsp.compiler.pointers import array_at, c_function
from rtvoice.live.backends.native import INLET, SAMPLE_BYTES, hear, hear_far_end, now, path_of
from rtvoice.live.backends.pipewire.library import STREAMING

RING = 1 << 15
# The server's two resamplers disagree by a sample now and then.
SLACK, MOST_SLACK = 8, 64

_dequeue = c_function("pw_stream_dequeue_buffer", 1, "intp")
_queue = c_function("pw_stream_queue_buffer", 2)
_state = c_function("pw_stream_get_state", 2)
_trigger = c_function("pw_stream_trigger_process", 1)

# The leading fields of the library's structures.
PW_BUFFER = layout(buffer="intp", user_data="intp", size="u8", requested="i8")
SPA_BUFFER = layout(metas_count="u4", datas_count="u4", metas="intp", datas="intp")
SPA_DATA = layout(type="u4", flags="u4", fd="i8", map_offset="u4", most_bytes="u4", data="intp", chunk="intp")
SPA_CHUNK = layout(offset="u4", size="u4", stride="i4", flags="i4")

_OUTLET = layout(stream="i8", read="i8", callbacks="i8", ring=("f4", RING))
GRAPH = layout(
    inlet=INLET,
    microphone="i8",
    far_end="i8",
    call=_OUTLET,
    speaker=_OUTLET,
    heard_at="f8",
    dropouts="i8",
    written="i8",
)


@kernel
def _data_of(buffer: int) -> Array:
    inner = array_at(array_at(buffer, 1, PW_BUFFER)[0].buffer, 1, SPA_BUFFER)[0]
    return array_at(inner.datas, 1, SPA_DATA)


@kernel
def _frames_in(buffer: int) -> tuple[int, int, int]:
    """Their address, their size and their channels, of which there are none in a buffer that is not sound."""
    data = _data_of(buffer)[0]
    chunk = array_at(data.chunk, 1, SPA_CHUNK)[0]
    is_sound = data.data and chunk.offset + chunk.size <= data.most_bytes
    return data.data + int(chunk.offset), int(chunk.size), max(chunk.stride, 0) // SAMPLE_BYTES if is_sound else 0


@kernel
def on_far_end(address: int) -> int:
    graph = array_at(address, 1, GRAPH)[0]
    stream = graph.far_end
    while stream:
        buffer = _dequeue(stream)
        if not buffer:
            break
        frames, size, channels = _frames_in(buffer)
        if channels == 1:
            hear_far_end(graph.inlet, frames, size)
        _queue(stream, buffer)
    return 1


@kernel
def _take(graph: Record, buffer: int) -> None:
    frames, size, channels = _frames_in(buffer)
    if not channels:
        return
    voice, amplified = hear(graph.inlet, frames, size, channels)
    for i in range(len(voice)):
        at = (graph.written + i) % RING
        graph.call.ring[at], graph.speaker.ring[at] = voice[i], amplified[i]
    graph.written += len(voice)
    before, graph.heard_at = graph.heard_at, now(graph.inlet)
    if path_of(graph.inlet).is_open and graph.heard_at - before > 2 * len(voice) / RATE:  # a cycle was missed
        graph.dropouts += 1


@kernel
def on_microphone(address: int) -> int:
    graph = array_at(address, 1, GRAPH)[0]
    while True:
        buffer = _dequeue(graph.microphone)
        if not buffer:
            break
        _take(graph, buffer)
        _queue(graph.microphone, buffer)
    for stream in (graph.call.stream, graph.speaker.stream):
        # PipeWire 0.3.65 runs a triggered stream at once, even while another thread is setting up its resampler.
        if stream and _state(stream, 0) == STREAMING:
            _trigger(stream)
    return 1


@kernel
def _give(graph: Record, outlet: Record, is_open: bool) -> None:
    stream = outlet.stream
    buffer = _dequeue(stream) if stream else 0
    if not buffer:
        return
    data = _data_of(buffer)[0]
    most = int(data.most_bytes) // SAMPLE_BYTES if data.data else 0
    count = min(array_at(buffer, 1, PW_BUFFER)[0].requested, most)
    waiting, silent = graph.written - outlet.read, 0
    if waiting > count + MOST_SLACK:
        outlet.read = graph.written - count - SLACK
    elif waiting < count:
        silent = min(count - waiting + SLACK, count)
    out = array_at(data.data, count, np.float32)
    out[:silent] = 0.0
    for i in range(silent, count):
        out[i] = outlet.ring[outlet.read % RING] if is_open else 0.0
        outlet.read += 1
    chunk = array_at(data.chunk, 1, SPA_CHUNK)[0]
    chunk.offset, chunk.size, chunk.stride = 0, SAMPLE_BYTES * count, SAMPLE_BYTES
    _queue(stream, buffer)
    outlet.callbacks += 1


@kernel
def on_call(address: int) -> int:
    graph = array_at(address, 1, GRAPH)[0]
    _give(graph, graph.call, path_of(graph.inlet).is_open)
    return 1


@kernel
def on_speaker(address: int) -> int:
    graph = array_at(address, 1, GRAPH)[0]
    _give(graph, graph.speaker, path_of(graph.inlet).has_speaker)
    return 1
