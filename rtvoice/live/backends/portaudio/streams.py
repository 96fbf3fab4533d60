"""Opening a device with whatever rate and channels it accepts."""

import os
import threading
from typing import Any

from rtvoice import system
from rtvoice.dsp import RATE
from rtvoice.errors import BackendError, UserError
from rtvoice.live.backends import stream_properties
from rtvoice.live.sound_system.devices import Device
from rtvoice.live.sound_system.portaudio import (
    forget_scan,
    in_use,
    load_portaudio,
    offered_devices,
    open_streams,
    pulse_device,
)

BLOCK = 128
INPUT_LATENCY_S = 0.01
OUTPUT_LATENCY_S = 0.015  # less saves 5 to 10 ms, but glitches more often
CLOSING_S = 2.0
_AUXILIARY = range(12, 44)


def _input_channels(device: Device) -> int:
    """ALSA can only ask for surround channels, which PulseAudio does not fill from auxiliary ones. Mono mixes all."""
    return 1 if not device.node and any(position in _AUXILIARY for position in device.positions) else device.channels


def check_privacy(was_refused: bool = False) -> None:
    if system.privacy and (block := system.privacy.microphone_block(was_refused)):
        raise UserError(block)


def _index_of(device: Device, is_input: bool) -> int:
    """By its name, since the numbers change whenever PortAudio starts again."""
    if not (found := offered_devices("input" if is_input else "output").get(device.name)):
        raise UserError(f"{device.label} is gone. Plug it back in.")
    return found[0]


def _open(device: Device, role: str, callback: Any) -> Any:
    sounddevice, is_input = load_portaudio(), role in ("microphone", "capture")
    index = pulse_device() if device.positions else _index_of(device, is_input)
    if device.positions:  # it is a server's, and the ALSA plugin reads these as the stream opens
        os.environ["PULSE_SOURCE" if is_input else "PULSE_SINK"] = device.name
        os.environ["PULSE_PROP"] = " ".join(f"{key}={value}" for key, value in stream_properties(role).items())
    own_rate = int(sounddevice.query_devices(index)["default_samplerate"])
    rates, refusal = (RATE, own_rate, 48_000, 44_100, 16_000) if system.sound.MAY_RESAMPLE else (own_rate,), None
    for channels in dict.fromkeys((_input_channels(device), 2, 1) if is_input else (1, 2, device.channels)):
        for rate in dict.fromkeys(rates):
            try:
                stream = (sounddevice.InputStream if is_input else sounddevice.OutputStream)(
                    device=index,
                    samplerate=rate,
                    channels=channels,
                    dtype="float32",
                    blocksize=round(BLOCK * rate / RATE),
                    latency=INPUT_LATENCY_S if is_input else OUTPUT_LATENCY_S,
                    callback=callback,
                )
            except sounddevice.PortAudioError as error:
                refusal = error
            else:
                open_streams.add(stream)
                return stream
    forget_scan()
    if is_input:
        check_privacy(was_refused=True)
    raise BackendError(f"{device.label} cannot be opened ({refusal}). Close other programs that use it.")


def open_stream(device: Device, role: str, callback: Any) -> Any:
    """An unstarted stream, at the Corrector's rate if the system and the device allow."""
    with in_use:
        return _open(device, role, callback)


def start_stream(stream: Any, device: Device) -> None:
    try:
        stream.start()
    except load_portaudio().PortAudioError as refusal:
        raise BackendError(f"{device.label} does not start ({refusal}). Plug it in again.") from refusal


def close_stream(stream: Any) -> None:
    def close() -> None:
        system.sound.prepare_thread()
        stream.close()
        open_streams.discard(stream)

    closing = threading.Thread(target=close, daemon=True)  # it can hang on a frozen server
    closing.start()
    closing.join(CLOSING_S)
