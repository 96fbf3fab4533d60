"""A few seconds from the microphone, into memory. It works beside a running call, and never counts as an app."""

import time
from collections.abc import Callable

import numpy as np

from rtvoice.dsp import Samples
from rtvoice.dsp.channels import ChannelPicker
from rtvoice.errors import UserError
from rtvoice.live.audio.levels import decibels
from rtvoice.live.backends.portaudio.recording import recording as direct_recording
from rtvoice.live.backends.pulse.recording import recording as server_recording
from rtvoice.live.sound_system.devices import Device, choose_microphone, list_devices

GRACE_S = 4.0
TICK_S = 0.05

OnProgress = Callable[[float, float], bool | None]
"""Takes the seconds so far and the latest peak in dB. Returning True ends the capture."""


def find_microphone(wanted: str | None) -> Device:
    return choose_microphone(list_devices(), wanted)


def capture_pair(microphone: Device, seconds: float, on_progress: OnProgress | None = None) -> tuple[Samples, int]:
    """Two columns, the channel that holds the voice and its partner, and their rate."""
    ChannelPicker().pick(np.zeros((0, 1)))  # compiles before the user speaks
    pieces, count = [], 0
    with (server_recording if microphone.positions else direct_recording)(microphone) as (read, rate):
        picker, wanted, heard_at = ChannelPicker(rate), round(seconds * rate), time.monotonic()
        while count < wanted:
            time.sleep(TICK_S)
            pieces.append(piece := np.column_stack(picker.pick(read()[: wanted - count])))
            count += len(piece)
            if len(piece):
                heard_at = time.monotonic()
            elif time.monotonic() > heard_at + GRACE_S:
                raise UserError(
                    f"No sound arrives from {microphone.label}. Plug it in again. Or choose another with --input."
                )
            if on_progress and on_progress(count / rate, decibels(abs(piece[:, 0]).max(initial=0))):
                break
    return np.concatenate(pieces), rate


def capture(microphone: Device, seconds: float, on_progress: OnProgress | None = None) -> tuple[Samples, int]:
    """The samples of the channel that holds the voice, and their rate."""
    pair, rate = capture_pair(microphone, seconds, on_progress)
    return pair[:, 0].copy(), rate
