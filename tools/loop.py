"""A loudspeaker that the microphone can hear, simulated block by block."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import fft, signal

from rtvoice.dsp import RATE, Samples

BLOCK = 128
BUFFERS = 2 * BLOCK
SINC_REACH, DRIFT_MARGIN = 16, 128
STEP = 20  # samples: the microphone is moved 30 cm further from the loudspeaker
Process = Callable[[Samples, Samples], Samples]
"""From what is heard, and what is played meanwhile, to what is to be played next."""


@dataclass(frozen=True)
class Loop:
    gain_db: float
    """Above the gain at which a plain amplifier can start to ring."""
    delay_s: float = 0.0
    drift_ppm: float = 0.0
    saturation: float | None = None
    """The most that the loudspeaker can play. It distorts on the way there."""
    knob_db: float = 0.0
    """How much lower the gain is before the change."""
    is_moved: bool = False
    """At the change, the response turns into that of another room."""
    jump_s: float = 0.0
    """At the change, the delay grows by this much at once, as after a dropout."""
    change_at_s: float = 0.0
    change_takes_s: float = 0.0


class _Convolver:
    def __init__(self, room: Samples, delay: int) -> None:
        band = signal.butter(2, (150, 8000), "band", fs=RATE, output="sos")
        path = np.pad(signal.sosfilt(band, room), (delay, 0))
        path /= abs(fft.rfft(path, 1 << 17)).max()
        self._parts = fft.rfft(np.pad(path, (0, -len(path) % BLOCK)).reshape(-1, BLOCK), 2 * BLOCK).astype("c8")
        self._past, self._newest = np.zeros((2 * len(self._parts), BLOCK + 1), "c8"), 0

    def __call__(self, last_two_blocks: Samples) -> Samples:
        count = len(self._parts)
        self._newest = at = (self._newest - 1) % count
        self._past[at] = self._past[at + count] = np.fft.rfft(last_two_blocks)
        return np.fft.irfft((self._past[at : at + count] * self._parts).sum(axis=0))[BLOCK:]


def _read_between(samples: Samples, places: Samples) -> Samples:
    indices = places.astype(int)[:, None] + np.arange(1 - SINC_REACH, SINC_REACH + 1)
    offsets = (indices - places[:, None]).astype(np.float32)
    return (samples[indices] * np.sinc(offsets) * np.cos(offsets * (np.pi / 2 / SINC_REACH)) ** 2).sum(axis=1)


def close_loop(voice: Samples, rooms: tuple[Samples, Samples], loop: Loop, process: Process) -> Samples:
    """What is played while `voice` is spoken. The second room is where a microphone is moved to."""
    delay, lead = BUFFERS + round(loop.delay_s * RATE), 2 * DRIFT_MARGIN + BLOCK
    slides = bool(loop.drift_ppm or loop.is_moved or loop.jump_s)
    before, after = (_Convolver(room, delay - slides * DRIFT_MARGIN) for room in rooms)
    played, sounded = np.zeros(lead + len(voice) + BLOCK), np.zeros(2 * BLOCK)
    seconds = np.arange(len(voice)) / RATE
    changed = np.clip((seconds - loop.change_at_s) / max(loop.change_takes_s, 0.005), 0, 1)
    gains = 10 ** ((loop.gain_db - loop.knob_db * (1 - changed)) / 20)
    places = lead - DRIFT_MARGIN + np.arange(len(voice)) * (1 + 1e-6 * loop.drift_ppm) - loop.is_moved * STEP * changed
    places -= loop.jump_s * RATE * (changed > 0)
    for at in range(0, len(voice) - BLOCK + 1, BLOCK):
        now, block = slice(at, at + BLOCK), played[lead + at : lead + at + BLOCK]
        sound = _read_between(played, places[now]) if slides else block
        if loop.saturation:
            sound = loop.saturation * np.tanh(sound / loop.saturation)
        sounded = np.concatenate([sounded[BLOCK:], gains[now] * sound])
        echo = before(sounded)
        if loop.is_moved:
            echo = np.sqrt(1 - changed[now]) * echo + np.sqrt(changed[now]) * after(sounded)
        played[lead + at + BLOCK : lead + at + 2 * BLOCK] = process((voice[now] + echo).clip(-1, 1), block)
    return played[lead : lead + len(voice)]
