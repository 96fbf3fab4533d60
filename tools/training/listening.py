"""Run restore a frame at a time, and keep what its network sees and does."""

import math
from dataclasses import dataclass

import numpy as np

from rtvoice import Settings
from rtvoice.corrector import build_method
from rtvoice.dsp import Array, Samples
from rtvoice.dsp.protection import LOOK_AHEAD
from rtvoice.dsp.restore.learned.network import WEIGHTS
from rtvoice.dsp.restore.learned.smoothing import FRAME_HOPS
from rtvoice.dsp.restore.pitch.periodicity import HOP
from rtvoice.dsp.signal_path import SignalPath

FRAME = FRAME_HOPS * HOP
NO_WEIGHTS = np.zeros((), WEIGHTS)


@dataclass(frozen=True)
class Heard:
    """Frame n is centred on sample `n * FRAME` of `sound`, which is restore's output."""

    sound: Samples
    features: Array
    power_share: Array
    gate: Array
    need: Array  # it scales the gains, but not in training: there every voice is to teach all that it can
    band_gains: Array
    make_up_db: Array  # for the next frame


def listen(microphones: Samples, settings: Settings, weights: Array = NO_WEIGHTS) -> Heard:
    method = build_method(settings)
    state, path = method.state["smoothing"], SignalPath(method, 0.0, False)
    state["network"]["weights"] = weights
    behind = method.latency - 2 * HOP - FRAME  # from the sample on which gains are whole to the start of their frame
    late, start = math.ceil(behind / FRAME), -behind % FRAME
    count = len(microphones) // FRAME + 1
    padded = np.zeros((2, (count + late + 3) * FRAME))
    padded[: microphones.shape[1], start : start + len(microphones)] = microphones.T
    views = (
        state["features"]["values"],
        state["features"]["power_share"],
        state["gate"],
        state["need"],
        state["band_gains"],
        state["make_up_db"],
    )
    seen = [np.empty((padded.shape[1] // FRAME, *view.shape[1:]), np.float32) for view in views]
    out = np.empty(padded.shape[1])
    for frame in range(padded.shape[1] // FRAME):
        piece = slice(frame * FRAME, (frame + 1) * FRAME)
        out[piece] = path.process(padded[0, piece], padded[1, piece])
        for kept, view in zip(seen, views, strict=True):
            kept[frame] = view[0]
    sound = out[start + method.latency + LOOK_AHEAD :][: (count - 1) * FRAME]
    return Heard(sound, *(kept[late:][:count] for kept in seen))
