"""Finding a route's devices, and making sure that the streams are on them and nowhere else."""

import os
import threading
from dataclasses import replace
from typing import Any, Protocol

from rtvoice import system
from rtvoice.errors import UserError
from rtvoice.live.audio.voice_path import VoicePath
from rtvoice.live.sound_system import virtual_microphone
from rtvoice.live.sound_system.call_output import monitor_of_call
from rtvoice.live.sound_system.devices import Device, DeviceTracker, Route, devices_in, direct_devices, locate
from rtvoice.live.sound_system.filters import carries_rtvoice, destinations, origins
from rtvoice.live.sound_system.portaudio import rescan
from rtvoice.live.sound_system.server import ServerEvents, connect, take_snapshot


class RouteLostError(UserError):
    """A device is missing, or a stream has left it."""


class Routing(Protocol):
    is_looped: bool
    """Whether the microphone is a filter that has been moved onto our own output, as of the last `find`."""

    def find(self, route: Route) -> Route:
        """The devices as they are now, with None for an output that the voice can do without for a while.

        Raises RouteLostError while another is missing.
        """

    def attached(self, was_playing: bool) -> tuple[bool, bool]:
        """Whether the streams had reached the microphone and the speaker. Raises RouteLostError if one is elsewhere.

        Unless it `was_playing`, a speaker's stream that is elsewhere is silent, and may be the last speaker's.
        """

    def far_end(self, current: Device | None) -> tuple[Device | None, bool]:
        """The monitor that carries a call's far end, and whether our stream had reached it, as of the last `find`."""

    def wait(self, seconds: float) -> bool:
        """Sleep, but return True as soon as something changes."""

    def wake(self) -> None:
        """End a `wait`, from another thread."""


def _present(route: Route, microphone: Device | None, speaker: Device | None) -> Route:
    if not microphone:
        raise RouteLostError(f"The microphone {route.microphone.label} is gone. Plug it back in.")
    if route.speaker and not speaker and not route.call:  # a call goes on without the headphones that listen in
        raise RouteLostError(f"The output {route.speaker.label} is gone. Plug it back in.")
    return replace(route, microphone=microphone, speaker=speaker)


class DirectRouting:
    """Without a sound server nothing moves a stream: a lost device just stops its callbacks."""

    is_looped = False

    def __init__(self) -> None:
        self._woken = threading.Event()

    def find(self, route: Route) -> Route:
        if system.privacy and (block := system.privacy.microphone_block()):
            raise RouteLostError(block)
        rescan()
        devices = direct_devices()
        call = route.call and locate(route.call, devices.outputs)
        if route.call and not call:
            raise RouteLostError(f"The output {route.call.label} is gone. Install it again.")
        speaker = route.speaker and locate(route.speaker, devices.outputs)
        return replace(_present(route, locate(route.microphone, devices.inputs), speaker), call=call)

    def attached(self, was_playing: bool) -> tuple[bool, bool]:
        return True, True

    def far_end(self, current: Device | None) -> tuple[Device | None, bool]:
        return None, False

    def wait(self, seconds: float) -> bool:
        is_woken = self._woken.wait(seconds)
        self._woken.clear()
        return is_woken

    def wake(self) -> None:
        self._woken.set()


def _reaches(chain: list[Any], index: int) -> bool:
    return any(device.index == index for device in chain)


def _ends_somewhere(chain: list[Any]) -> bool:
    """Nowhere is no fault: a stream or its filter is being linked, or ALSA is making a new one after an underrun."""
    return bool(chain) and "filter.smart" not in chain[-1].proplist


class ServerRouting:
    """Native streams cannot be moved, but sounddevice's can, so the gates shut the moment that a device goes."""

    def __init__(self, backend: str, path: VoicePath) -> None:
        self._backend, self._path = backend, path
        self._microphone = self._speaker = -1
        self.is_looped = False
        self._inputs, self._outputs = DeviceTracker(), DeviceTracker()
        self._pulse = connect()
        self._changes = ServerEvents(self._pulse, self._on_removal)

    def _on_removal(self, event: Any) -> None:
        if event.facility == "source" and event.index == self._microphone:
            self._path.set_gate(False)
        if event.facility == "sink" and event.index == self._speaker:
            self._path.set_speaker_gate(False)

    def find(self, route: Route) -> Route:
        self._snapshot = snapshot = take_snapshot(self._pulse)
        devices = devices_in(snapshot)
        microphone = self._inputs.find(route.microphone, devices.inputs)
        found = _present(route, microphone, self._outputs.find(route.speaker, devices.outputs))
        self._microphone, self._speaker = found.microphone.index, found.speaker.index if found.speaker else -1
        self.is_looped = carries_rtvoice(snapshot, snapshot.source(found.microphone.name))
        if route.call and virtual_microphone.suits(snapshot.source(route.call.name), self._backend):
            return replace(found, call=locate(route.call, devices.inputs))
        return replace(found, call=None)

    def attached(self, was_playing: bool) -> tuple[bool, bool]:
        snapshot, streams = self._snapshot, self._snapshot.streams_of(os.getpid())
        source, sink = getattr(streams.get("microphone"), "source", None), getattr(streams.get("speaker"), "sink", None)
        # WirePlumber may put a filter between a stream and the device that it asked for.
        inward = origins(snapshot, next((each for each in snapshot.sources if each.index == source), None))
        outward = destinations(snapshot, next((each for each in snapshot.sinks if each.index == sink), None))
        hears, plays = _reaches(inward, self._microphone), _reaches(outward, self._speaker)
        if (not hears and _ends_somewhere(inward)) or (was_playing and not plays and _ends_somewhere(outward)):
            raise RouteLostError("The sound server moved the voice to another device. Moving it back.")
        return hears, plays

    def far_end(self, current: Device | None) -> tuple[Device | None, bool]:
        snapshot, inputs = self._snapshot, {device.name: device for device in devices_in(self._snapshot).inputs}
        microphone = next(source.name for source in snapshot.sources if source.index == self._microphone)
        monitor = inputs.get(monitor_of_call(snapshot, microphone, current.name if current else None) or "")
        stream = snapshot.streams_of(os.getpid()).get("far-end")
        return monitor, bool(monitor and stream and stream.source == monitor.index)

    def wait(self, seconds: float) -> bool:
        return self._changes.wait(seconds)

    def wake(self) -> None:
        self._changes.wake()
