"""The waits before and after a voice, which lower any measure of the whole recording."""

import numpy as np

from rtvoice.detectors.frames import FRAME_S, speaking_power
from rtvoice.dsp import Samples

_FAINTEST_DB, _OVER_ROOM_DB = 30, 5
_ONE_END_DB, _BOTH_ENDS_DB = 24, 12  # how far below the voice a room must be; at one end, it may be the voice fading
_END_FRAMES = 9
_LASTING_FRAMES = 3  # a click of the mouse is shorter


def _steady_power(powers: Samples) -> float:
    low, middle, high = np.percentile(powers, (20, 50, 80))
    return middle if high < 2 * low else np.inf


def sounding_span(powers: Samples, times_s: Samples) -> tuple[float, float] | None:
    """From frames' powers and their starts. Wherever the ends are steady and quiet, that level is the room's."""
    if len(powers) < 2 * _LASTING_FRAMES or not (speaking := speaking_power(powers)):
        return None
    rooms = [_steady_power(end) for end in (powers[:_END_FRAMES], powers[-_END_FRAMES:])]
    depth_db = _BOTH_ENDS_DB if max(rooms) < 2 * min(rooms) else _ONE_END_DB
    room = max((power for power in rooms if power * 10 ** (depth_db / 10) < speaking), default=0)
    least = max(speaking / 10 ** (_FAINTEST_DB / 10), room * 10 ** (_OVER_ROOM_DB / 10))
    starts = np.flatnonzero(np.lib.stride_tricks.sliding_window_view(powers > least, _LASTING_FRAMES).all(axis=1))
    return (times_s[starts[0]], times_s[starts[-1]] + _LASTING_FRAMES * FRAME_S) if len(starts) else None
