"""What the loudspeakers play, queued so that each block from the microphone gets as many samples of it.

The canceller needs the two to stay in step. So a sample that comes late is left out, and the step changes only when
that keeps happening, or when there is much to spare. Both ends run on one thread.
"""

from rtvoice.dsp import RATE, Record, Samples
from rtvoice.dsp.compiler import kernel, layout

RING = 1 << 15
SLACK, MOST_SPARE, OUT_OF_STEP = 24, 100, RATE // 5
STALL = RATE // 20
WATCH, MOST_LATE = RATE // 2, 4  # samples, and blocks in that time
JITTERY_WATCH = 4 * RATE  # for a server that needs a lead, whose blocks come unevenly

REFERENCE = layout(
    is_open="b1",  # these two another thread may set
    lead="i8",  # by how much to hold the microphone back, for a server that passes on what is played only as it sounds
    is_leading="b1",
    ring=("f4", RING),
    written="i8",
    read="i8",
    starved="i8",  # samples that have been taken since any came
    watched="i8",
    least_spare="i8",
    late_blocks="i8",
    block=("f8", RING),
    heard=("f8", (2, RING)),
    heard_count="i8",
)


@kernel
def note_reference(state: Record, played: Samples) -> None:
    for i in range(len(played)):
        state.ring[(state.written + i) % RING] = played[i]
    state.written, state.starved = state.written + len(played), 0


@kernel
def _keep_in_step(state: Record, count: int) -> None:
    spare = state.written - state.read - count
    is_lost = abs(spare) > OUT_OF_STEP
    state.least_spare = min(state.least_spare, spare) if state.watched and not is_lost else spare
    state.watched, state.late_blocks = state.watched + count, state.late_blocks + (spare < 0)
    has_watched = state.watched > (JITTERY_WATCH if state.lead else WATCH)
    if is_lost or state.late_blocks > MOST_LATE or (has_watched and state.least_spare > MOST_SPARE):
        state.read += state.least_spare - SLACK
        state.watched = state.late_blocks = 0
    elif has_watched:
        state.watched = state.late_blocks = 0


@kernel
def take_reference(state: Record, count: int) -> Samples:
    """Empty while it is not open."""
    if not state.is_open:
        state.read, state.is_leading = state.written, False
        return state.block[:0]
    if state.starved < STALL:  # or its last samples would be given again and again
        _keep_in_step(state, count)
    for i in range(count):
        at = state.read + i
        state.block[i] = state.ring[at % RING] if at < state.written else 0.0
    state.read, state.starved = state.read + count, state.starved + count
    return state.block[:count]


@kernel
def hold_back(state: Record, primary: Samples, secondary: Samples, has_echo: bool) -> None:
    """In place, from the first sign of an echo on. So headphones add no delay."""
    state.is_leading |= has_echo and state.is_open
    lead = state.lead if state.is_leading else 0
    for i in range(len(primary) if state.lead else 0):
        now, then = state.heard_count % RING, (state.heard_count - lead) % RING
        state.heard[0, now], state.heard[1, now] = primary[i], secondary[i]
        primary[i], secondary[i] = state.heard[0, then], state.heard[1, then]
        state.heard_count += 1
