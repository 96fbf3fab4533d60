"""A few seconds from the microphone, into memory."""

import threading
import time

import numpy as np

from rtvoice.dsp import Samples
from rtvoice.errors import UserError
from rtvoice.live.backends.portaudio.library import pulse_device
from rtvoice.live.backends.portaudio.streams import Endpoint, open_stream
from rtvoice.live.devices import choose_microphone, list_devices, portaudio_indices

GRACE_S = 4.0


def find_microphone(wanted: str | None) -> Endpoint:
    devices = list_devices()
    name = choose_microphone(devices, wanted).name
    if devices.on_server:
        return Endpoint(name, pulse_device(), {"PULSE_SOURCE": name, "PULSE_PROP": "node.dont-reconnect=true"})
    return Endpoint(name, portaudio_indices("input")[name])


def capture(microphone: Endpoint, seconds: float) -> tuple[Samples, int]:
    """The samples and their rate."""
    blocks: list[Samples] = []
    stream = open_stream(microphone, "input", lambda block, *_: blocks.append(block.sum(axis=1)))
    rate = int(stream.samplerate)
    wanted, deadline = seconds * rate / stream.blocksize, time.monotonic() + seconds + GRACE_S
    stream.start()
    try:
        while len(blocks) < wanted and time.monotonic() < deadline:
            time.sleep(0.05)
    finally:
        closing = threading.Thread(target=stream.close, daemon=True)  # it can hang on a frozen server
        closing.start()
        closing.join(GRACE_S)
    if len(blocks) < wanted:
        raise UserError(f"No sound arrives from {microphone.name}. Plug it in again, or choose another with --input.")
    find_microphone(microphone.name)  # if it was unplugged, the server has supplied some other sound
    return np.concatenate(blocks)[: round(seconds * rate)].astype(np.float64), rate
