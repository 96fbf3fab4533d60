"""How reverberant the room is, judged by how fast the voice ever stops.

A mouth closes on a "p" or a "t" within a few cycles, however hoarse the voice. A room keeps the sound from falling
that fast. So the steepest falls tell the room, and nothing of the talker.
"""

import numpy as np

from rtvoice.dsp import Array, Record
from rtvoice.dsp.compiler import kernel, layout
from rtvoice.dsp.curves import ramp
from rtvoice.dsp.restore.spectrum import band_power, bin_of

EDGES = tuple(bin_of(hertz) for hertz in (260, 520, 860, 1380, 2070, 3100, 4300, 5700))
BANDS = WHOLE = len(EDGES) - 1  # the whole sound is kept after the bands
FALL_FRAMES = 6  # 70 ms
HELD_FRAMES = 4  # a sound must have lasted this long, so that a click on the desk does not count
PAST = FALL_FRAMES + HELD_FRAMES
ABOVE_NOISE = 30.0
LEAK = 1e-6  # of all the noise; the window spreads a rumble into the other bands, where it would seem to fall
ENDING = 0.8  # the whole sound must fall too: the bands of a held note waver, and that says nothing of the room
LEAST_FALL_DB, MOST_FALL_DB = 3, 30
STEEPEST = 0.1  # the share of the falls that are believed
MEMORY = 700.0  # falls, of which speech has about 60 a second
SURE = (10.0, 40.0)  # falls heard
REVERBERANT_DB = (23.0, 14.0)  # the fall beside the lips, and across a living room

# To advise a headset takes more: a longer tail, more evidence, and no flicker.
ADVICE_DB = (11.5, 13.5)  # on, and off again
ADVICE_FALLS = 300.0

REVERBERANCE = layout(
    levels=("f8", (PAST, BANDS + 1)),
    falls=("f8", MOST_FALL_DB + 1),  # how many there were of each size
    frames="i8",
    fall_db="f8",
    degree="f8",  # from 0 to 1
    needs_headset="b1",
)


@kernel
def _count_fall(state: Record, fall_db: float) -> None:
    for size in range(MOST_FALL_DB + 1):
        state.falls[size] *= 1 - 1 / MEMORY
    below = min(int(fall_db), MOST_FALL_DB - 1)
    state.falls[below] += below + 1 - fall_db
    state.falls[below + 1] += fall_db - below


@kernel
def _judge(state: Record) -> None:
    heard, size = state.falls.sum(), MOST_FALL_DB
    wanted = STEEPEST * heard
    while size and state.falls[size] < wanted:
        wanted -= state.falls[size]
        size -= 1
    state.fall_db = size + 0.5 - wanted / state.falls[size]
    state.degree = ramp(heard, SURE[0], SURE[1]) * ramp(state.fall_db, REVERBERANT_DB[0], REVERBERANT_DB[1])
    limit_db = ADVICE_DB[1] if state.needs_headset else ADVICE_DB[0]
    state.needs_headset = heard > ADVICE_FALLS and state.fall_db < limit_db


@kernel
def _held(state: Record, band: int) -> float:
    held = np.inf
    for age in range(FALL_FRAMES, PAST):
        held = min(held, state.levels[(state.frames - age) % PAST, band])
    return held


@kernel
def follow_reverberance(state: Record, power: Array, noise: Array) -> None:
    """Take in the spectrum of a frame as it was heard, and that of the noise floor."""
    state.frames += 1
    levels = state.levels[state.frames % PAST]
    for band in range(BANDS):
        levels[band] = band_power(power, EDGES[band], EDGES[band + 1])
    levels[WHOLE] = band_power(power, 1, EDGES[-1])
    if levels[WHOLE] > ENDING * _held(state, WHOLE):
        return
    leak = LEAK * band_power(noise, 1, EDGES[-1])
    for band in range(BANDS):
        level, held = levels[band], _held(state, band)
        floor = max(band_power(noise, EDGES[band], EDGES[band + 1]), leak)
        if held > ABOVE_NOISE * floor:
            fall_db = -10 * np.log10(max((level - floor) / held, 10 ** (-MOST_FALL_DB / 10)))
            if fall_db > LEAST_FALL_DB:
                _count_fall(state, fall_db)
                _judge(state)
