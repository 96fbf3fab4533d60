"""A few seconds from the microphone, into memory. It works beside a running call, and never counts as an app."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from rtvoice.dsp import Samples
from rtvoice.dsp.channels import ChannelPicker
from rtvoice.errors import UserError
from rtvoice.live.audio.levels import decibels
from rtvoice.live.backends.portaudio.recording import recording as direct_recording
from rtvoice.live.backends.pulse.recording import recording as server_recording
from rtvoice.live.sound_system import headsets
from rtvoice.live.sound_system.devices import Device, choose_microphone, list_devices, locate
from rtvoice.live.sound_system.server import ask_server, take_snapshot

GRACE_S = 4.0
TICK_S = 0.05

OnProgress = Callable[[float, float], bool | None]
"""Takes the seconds so far and the latest peak in dB. Returning True ends the capture."""

log = logging.getLogger(__name__)


def find_microphone(wanted: str | None) -> Device:
    return choose_microphone(list_devices(), wanted)


def _switch_profile(switch: Callable[[Any], object]) -> None:
    try:
        ask_server(switch)
    except UserError:  # the server may answer only when the headset has
        log.info("The change of profile was not confirmed", exc_info=True)


@contextmanager
def switched_on(microphone: Device) -> Iterator[Device]:
    """A dormant headset is in its call profile meanwhile. Yields the device to record from."""
    if not microphone.is_dormant:
        yield microphone
        return
    if switch := headsets.switch_for(snapshot := ask_server(take_snapshot), microphone.name):
        _switch_profile(lambda pulse: headsets.to_call_profile(pulse, snapshot, switch))
    try:
        deadline = time.monotonic() + headsets.SWITCH_S
        while not (found := locate(microphone, list_devices().inputs)) or found.is_dormant:
            if time.monotonic() > deadline:
                raise UserError(headsets.how_to_switch(microphone.label))
            time.sleep(TICK_S)
        yield found
    finally:
        if switch:
            _switch_profile(lambda pulse: headsets.to_music_profile(pulse, take_snapshot(pulse), switch))


def capture_pair(microphone: Device, seconds: float, on_progress: OnProgress | None = None) -> tuple[Samples, int]:
    """Two columns, the channel that holds the voice and its partner, and their rate."""
    ChannelPicker().pick(np.zeros((0, 1)))  # compiles before the user speaks
    pieces, count = [], 0
    recording = server_recording if microphone.positions else direct_recording
    with switched_on(microphone) as source, recording(source) as (read, rate):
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
