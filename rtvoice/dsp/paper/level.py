"""The sigma in the paper's radius: the standard deviation of the last 10 ms, or the talker's."""

import numpy as np

from rtvoice.dsp import RATE, Record
from rtvoice.dsp.compiler import kernel, layout

FRAME = 256
DECIMATION = 4
RECENT = 5  # frames whose median is taken, so that a click or a step in DC counts for nothing
COARSE = 4 * FRAME // DECIMATION
MEMORY_FRAMES = 1.0 * RATE / FRAME
CATCH_UP_FRAMES = 0.2 * RATE / FRAME
PAUSE = 0.03  # of the talker's power: anything weaker is a pause, unless it has a pitch
PITCHED = 0.6
HUM = 3e-5  # of the talker's power: a pitch this faint is the mains, not a voice

LOCAL_STEP, LOCAL_STEPS = 16, 14  # 10 ms; a longer memory swallows the ends of words
LOCAL_SCALE = 1.27  # with this, a radius evens out a vowel as much as it does with the talker's sigma

LOCAL_LEVEL = layout(
    sums=("f8", LOCAL_STEPS), squares=("f8", LOCAL_STEPS), sum="f8", square="f8", seen="i8", sigma="f8"
)
LEVEL = layout(
    frame=("f8", FRAME),
    coarse=("f8", COARSE),
    recent=("f8", RECENT),
    filled="i8",
    frames="i8",
    weight="f8",
    power="f8",
    sigma="f8",
)


@kernel
def _has_pitch(level: Record) -> bool:
    slope = level.coarse
    longest = RATE // DECIMATION // 60
    for lag in range(RATE // DECIMATION // 500, longest):
        product = new = old = 0.0
        for i in range(longest, COARSE):
            product += slope[i] * slope[np.uint64(i - lag)]
            new += slope[i] ** 2
            old += slope[np.uint64(i - lag)] ** 2
        if product > PITCHED * np.sqrt(new * old):
            return True
    return False


@kernel
def _median_power(level: Record) -> float:
    count = min(level.frames, RECENT)
    for i in range(count):
        below = at_most = 0
        for j in range(count):
            below += level.recent[j] < level.recent[i]
            at_most += level.recent[j] <= level.recent[i]
        if below <= (count - 1) // 2 < at_most:
            return level.recent[i]
    return 0.0


@kernel
def _finish_frame(level: Record) -> None:
    level.recent[level.frames % RECENT] = level.frame.var()
    level.frames += 1
    fresh = FRAME // DECIMATION
    for i in range(COARSE - fresh):
        level.coarse[i] = level.coarse[i + fresh]
    for i in range(fresh):
        # A slope, so that DC and rumble do not pass for a pitch.
        at = i * DECIMATION
        level.coarse[COARSE - fresh + i] = level.frame[at + DECIMATION - 1] - level.frame[at]

    power = _median_power(level)
    if level.frames <= RECENT:
        level.power = power
    elif power > PAUSE * level.power:
        if power > level.power / PAUSE:  # what came before was only noise
            level.weight = 0.0
        level.weight = min(level.weight + 1, MEMORY_FRAMES)
        level.power += (power - level.power) / level.weight
    elif power > HUM * level.power and _has_pitch(level):
        level.weight = min(level.weight, CATCH_UP_FRAMES)
        level.power += (power - level.power) / CATCH_UP_FRAMES
    level.sigma = np.sqrt(level.power)


@kernel
def follow_local_level(level: Record, sample: float) -> float:
    level.sum, level.square, level.seen = level.sum + sample, level.square + sample * sample, level.seen + 1
    if level.seen % LOCAL_STEP == 0:
        step, count = level.seen // LOCAL_STEP % LOCAL_STEPS, min(level.seen, LOCAL_STEP * LOCAL_STEPS)
        level.sums[step], level.squares[step], level.sum, level.square = level.sum, level.square, 0.0, 0.0
        level.sigma = LOCAL_SCALE * np.sqrt(max(level.squares.sum() / count - (level.sums.sum() / count) ** 2, 0.0))
    return level.sigma


@kernel
def follow_level(level: Record, sample: float) -> float:
    """Take in one sample and return sigma."""
    level.frame[level.filled] = sample
    level.filled += 1
    if level.filled == FRAME:
        level.filled = 0
        _finish_frame(level)
    return level.sigma
