"""What a back end's audio thread does with each block: run the signal path, and meter its levels and its cost."""

from rtvoice.dsp import RATE, Array, Record, Samples
from rtvoice.dsp.compiler import kernel, layout
from rtvoice.dsp.far_end.microphone import SEARCHING
from rtvoice.dsp.signal_path import PATH, UNCORRECTED, run_path
from rtvoice.live.audio.reference import REFERENCE, hold_back, take_reference

LONGEST_BLOCK = 16_384
LOAD_MEMORY_S = 1.0
OVERLOAD = 0.7  # of real time; the rest of the callback needs the remainder
METER_SLICES, METER_SLICE = 10, RATE // 100
RECENT = 1 << 16  # three seconds

# Two threads share this, and only by assignment.
LIVE = layout(
    path=(PATH, 1),
    reference=REFERENCE,
    is_too_slow="b1",
    blocks="i8",
    block_size="i8",
    load="f8",
    metered="i8",
    peaks=("f8", (METER_SLICES, 2)),  # of the input and the output
    recent=("f4", RECENT),  # of the input
    outputs=("f8", (2, LONGEST_BLOCK)),
    voice=("f4", LONGEST_BLOCK),
    amplified=("f4", LONGEST_BLOCK),
)


@kernel
def _meter(state: Record, heard: Samples, out: Samples) -> None:
    for i in range(len(out)):
        at, is_first = state.metered // METER_SLICE % METER_SLICES, state.metered % METER_SLICE == 0
        state.peaks[at, 0] = max(abs(heard[i]), 0.0 if is_first else state.peaks[at, 0])
        state.peaks[at, 1] = max(abs(out[i]), 0.0 if is_first else state.peaks[at, 1])
        state.recent[state.metered % RECENT] = heard[i]
        state.metered += 1


@kernel
def process(states: Array, primary: Samples, secondary: Samples) -> tuple[Samples, Samples]:
    """The float32 voice for a call and for a speaker, valid until the next time.

    It overwrites the channels, which hold LONGEST_BLOCK samples at most.
    """
    state, count = states[0], len(primary)
    voice, amplified = state.outputs[0, :count], state.outputs[1, :count]
    far, path = take_reference(state.reference, count), state.path[0]
    hold_back(state.reference, primary, secondary, path.has_far_end and path.far_end.microphones[0].stage != SEARCHING)
    run_path(state.path, primary, secondary, primary[:0], far, voice, amplified)
    for i in range(count):
        state.voice[i], state.amplified[i] = voice[i], amplified[i]
    _meter(state, primary, voice)
    state.blocks, state.block_size = state.blocks + 1, count
    return state.voice[:count], state.amplified[:count]


@kernel
def note_time(states: Array, spent_s: float, count: int) -> None:
    """Say how long `process` took for `count` samples. A correction that is too slow is given up."""
    state, seconds = states[0], max(count, 1) / RATE
    share = min(spent_s / seconds, 3.0)  # so that one stall of the whole computer is not blamed on the correction
    state.load += (share - state.load) * min(seconds / LOAD_MEMORY_S, 1.0)
    if state.load > OVERLOAD and state.path[0].wanted != UNCORRECTED:
        state.path[0].wanted, state.is_too_slow = UNCORRECTED, True
