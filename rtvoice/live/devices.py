"""Which microphones and speakers there are, and which of them a name means."""

import sys
from dataclasses import dataclass
from typing import Any

from rtvoice.errors import UserError
from rtvoice.live import virtual_microphone
from rtvoice.live.backends.portaudio.library import load_portaudio
from rtvoice.live.server import NoServerError, ask_server

CABLES = ("blackhole", "cable input", "cable output", "vb-cable")


@dataclass(frozen=True)
class Device:
    name: str
    description: str = ""
    default: bool = False
    monitor_of: str | None = None
    """For an input that carries what a speaker plays, not a voice."""
    virtual: bool = False
    """Where `call` sends the voice. It must never be the microphone."""


@dataclass(frozen=True)
class Devices:
    inputs: list[Device]
    outputs: list[Device]
    on_server: bool


@dataclass(frozen=True)
class Route:
    """Exact device names. They are fixed at the start, so that the voice never wanders to another device."""

    on_server: bool
    microphone: str
    speaker: str | None
    call_sink: str | None


def _server_devices(pulse: Any) -> Devices:
    info, ours = pulse.server_info(), virtual_microphone.is_ours
    inputs = [
        Device(s.name, s.description, s.name == info.default_source_name, s.monitor_of_sink_name, ours(s.name))
        for s in pulse.source_list()
    ]
    outputs = [
        Device(s.name, s.description, s.name == info.default_sink_name, virtual=ours(s.name)) for s in pulse.sink_list()
    ]
    return Devices(inputs, outputs, on_server=True)


def portaudio_indices(kind: str) -> dict[str, int]:
    """Devices of `kind` "input" or "output" by name, the default one first."""
    sounddevice = load_portaudio()
    usable = [(index, d) for index, d in enumerate(sounddevice.query_devices()) if d[f"max_{kind}_channels"] > 0]
    usable.sort(key=lambda pair: pair[0] != sounddevice.default.device[kind == "output"])
    indices: dict[str, int] = {}
    for index, device in usable:
        indices.setdefault(device["name"], index)
    return indices


def _portaudio_devices(kind: str) -> list[Device]:
    return [
        Device(name, default=position == 0, virtual=any(cable in name.lower() for cable in CABLES))
        for position, name in enumerate(portaudio_indices(kind))
    ]


def list_devices(server_only: bool = False) -> Devices:
    try:
        return ask_server(_server_devices)
    except NoServerError:
        if server_only:
            raise
        return Devices(_portaudio_devices("input"), _portaudio_devices("output"), on_server=False)


def _choose(devices: list[Device], wanted: str | None, noun: str) -> Device:
    real = [device for device in devices if not device.virtual and not device.monitor_of]
    if not wanted:
        if not real:
            raise UserError(f"No {noun} was found. Plug one in, and check that `rtvoice devices` lists it.")
        return max(real, key=lambda device: device.default)
    text = wanted.casefold()
    matches = (
        [device for device in devices if device.name == wanted]
        or [device for device in real if device.description.casefold() == text]
        or [device for device in real if text in device.name.casefold() or text in device.description.casefold()]
    )
    if len(matches) == 1:
        return matches[0]
    names = ", ".join(device.name for device in matches or real) or "none"
    if matches:
        raise UserError(f"More than one {noun} matches {wanted!r}. Choose one of: {names}")
    raise UserError(f"There is no {noun} named {wanted!r}. Plug it in, or choose one from `rtvoice devices`: {names}")


def choose_microphone(devices: Devices, wanted: str | None) -> Device:
    microphone = _choose(devices.inputs, wanted, "microphone")
    if microphone.virtual:
        raise UserError(f"{microphone.name} carries rtvoice's own output. Choose a microphone from `rtvoice devices`.")
    return microphone


def _call_sink(devices: Devices) -> str:
    if devices.on_server:
        return virtual_microphone.SINK
    for device in devices.outputs:
        if device.virtual:
            return device.name
    cable = "BlackHole" if sys.platform == "darwin" else "VB-Cable"
    raise UserError(f"Calls need a virtual audio cable on this system. Install {cable}, then run this again.")


def choose_route(microphone: str | None, speaker: str | None, *, call: bool, listen: bool) -> Route:
    """`listen` sends the voice to a speaker, and `call` to the virtual microphone."""
    devices = list_devices(server_only=call and sys.platform == "linux")
    call_sink = _call_sink(devices) if call else None
    source = choose_microphone(devices, microphone)
    sink = _choose(devices.outputs, speaker, "speaker").name if listen else None
    if sink and (sink == source.monitor_of or virtual_microphone.is_ours(sink)):
        raise UserError(f"Playing to {sink} would feed the voice back. Choose another output from `rtvoice devices`.")
    return Route(devices.on_server, source.name, sink, call_sink)
