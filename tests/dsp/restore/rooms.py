"""What the tests of rooms and of two microphones share."""

import functools

import numpy as np
import soxr
from scipy import signal

from rtvoice import Corrector
from rtvoice.dsp import RATE
from rtvoice.dsp.restore.method import RING
from rtvoice.dsp.restore.pitch.periodicity import HOP
from tests.helpers import real_voice
from tools.channels import across_a_room, room_noise, room_response


@functools.cache
def speech(name="dysphonic-speech/PT049"):
    voice = soxr.resample(*real_voice(name), RATE)
    return 0.03 * voice / voice.std()


def in_a_room(voice, microphones=1, snr_db=35, **room):
    return room_noise(across_a_room(voice, room_response(microphones=microphones, **room)), snr_db)


def front_end(heard):
    """The sound as the averaging hears it, with the tail cancelled and the microphones joined. In step with `heard`."""
    corrector, step, pieces = Corrector(), 8 * HOP, []
    padded = np.pad(heard.reshape(len(heard), -1), ((0, 2 * step - len(heard) % step), (0, 0)))
    for block in np.split(padded, len(padded) // step):
        corrector.process(block)
        pieces.append(corrector._path.method.state["dry"][0, RING - 2 * HOP - step : RING - 2 * HOP].copy())
    return np.concatenate(pieces)[HOP : HOP + len(heard)]


def likeness_db(sound, wanted):
    """How far the part of `sound` that is a short filtering of `wanted` stands above the rest, in the second half."""
    hertz, coherence = signal.coherence(sound[len(sound) // 2 :], wanted[len(sound) // 2 :], RATE, nperseg=512)
    return np.mean(10 * np.log10(coherence / (1 - coherence + 1e-9))[(hertz > 200) & (hertz < 4000)])
