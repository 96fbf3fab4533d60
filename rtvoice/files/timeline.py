"""Keeping a video's sound in step with its picture, when that sound starts late or has gaps."""

import itertools
import math
from collections import deque
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from rtvoice.dsp import Samples
from rtvoice.files.blocks import FrameReader
from rtvoice.files.ffmpeg import first_track, open_whole, timed_frames
from rtvoice.files.stream import block_frames

SLACK_S, LASTING_S = 0.012, 0.5  # browsers' timestamps jitter by more than the first, but come back
LONGEST_GAP_S = 3600.0  # a longer one is a wrong timestamp

Step = tuple[float, float]
"""After how many seconds of the decoded sound how many are missing. Fewer than none are to be left out."""


def start_of(container: Any) -> float:
    """Where a player begins, in seconds."""
    streams = [*container.streams.video, *container.streams.audio]
    return min((float(s.start_time * s.time_base) for s in streams if s.start_time is not None), default=0.0)


def find_steps(video: Path) -> list[Step]:
    steps, lags = list[Step](), deque[tuple[float, float]]()
    with open_whole(video) as container:
        decoded_s, shift_s = 0.0, start_of(container)
        for time_s, length_s in timed_frames(container, first_track(container)):
            if time_s is not None and abs(lag_s := time_s - decoded_s - shift_s) < LONGEST_GAP_S:
                if not decoded_s:
                    steps.append((0.0, lag_s))
                    shift_s += lag_s
                elif abs(lag_s) < SLACK_S or (lags and lags[0][1] * lag_s < 0):
                    lags.clear()
                else:
                    lags.append((decoded_s, lag_s))
            if lags and decoded_s - lags[0][0] > LASTING_S:
                steps.append((lags[0][0], min((lag for _, lag in lags), key=abs)))
                shift_s += steps[-1][1]
                lags.clear()
            decoded_s += length_s
    return steps


def in_step(blocks: Iterable[Samples], steps: list[Step], rate: int) -> Iterator[Samples]:
    blocks, position = iter(blocks), 0
    first = next(blocks)
    reader = FrameReader(itertools.chain([first], blocks))
    for after_s, missing_s in steps:
        yield from reader.take(count := max(round(after_s * rate) - position, 0))
        missing, size = round(missing_s * rate), block_frames(first[0].size)
        position += count + sum(map(len, reader.take(-missing)))
        for start in range(0, missing, size):
            yield np.zeros((min(size, missing - start), *first.shape[1:]))
    yield from reader.take(math.inf)
