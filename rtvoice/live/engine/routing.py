"""Finding a route's devices, and noticing at once when the streams are no longer on them."""

import os
import time
from collections.abc import Callable
from typing import Any, Protocol

from rtvoice.errors import UserError
from rtvoice.live import virtual_microphone
from rtvoice.live.backends.portaudio.library import pulse_device, rescan
from rtvoice.live.backends.portaudio.streams import Endpoint
from rtvoice.live.devices import Route, portaudio_indices
from rtvoice.live.server import connect
from rtvoice.live.virtual_microphone import Habits


class RouteLostError(UserError):
    """A device is missing, or a stream has left it."""


class Routing(Protocol):
    def endpoints(self) -> tuple[Endpoint, list[Endpoint]]:
        """The microphone and the outputs. Raises RouteLostError while one is missing."""

    def attached(self) -> bool:
        """Whether the open streams have reached their devices. Raises RouteLostError if one is anywhere else."""

    def wait(self, seconds: float) -> None:
        """Sleep, but return early if something changes."""


def _present_outputs(route: Route, inputs: dict[str, int], outputs: dict[str, int]) -> list[str]:
    if route.microphone not in inputs:
        raise RouteLostError(f"The microphone {route.microphone} is gone. Plug it back in.")
    wanted = [name for name in (route.call_sink, route.speaker) if name]
    if wanted[0] not in outputs:  # a call goes on without the headphones that listen in
        what_next = "It will be made again." if route.on_server and route.call_sink else "Plug it back in."
        raise RouteLostError(f"The output {wanted[0]} is gone. {what_next}")
    return [name for name in wanted if name in outputs]


class DirectRouting:
    """Without a sound server nothing moves a stream: a lost device just stops its callbacks."""

    def __init__(self, route: Route) -> None:
        self._route = route

    def endpoints(self) -> tuple[Endpoint, list[Endpoint]]:
        rescan()
        inputs, outputs = portaudio_indices("input"), portaudio_indices("output")
        names, microphone = _present_outputs(self._route, inputs, outputs), self._route.microphone
        return Endpoint(microphone, inputs[microphone]), [Endpoint(name, outputs[name]) for name in names]

    def attached(self) -> bool:
        return True

    def wait(self, seconds: float) -> None:
        time.sleep(seconds)


class ServerRouting:
    def __init__(self, route: Route, habits: Habits, cut: Callable[[], None]) -> None:
        """`cut` is called the moment that a device in use is removed."""
        self._route, self._habits, self._cut = route, habits, cut
        self._in_use: dict[str, set[int]] = {"source": set(), "sink": set()}
        self._changed = True
        self._attached = self._call_sink_removed = False
        self._call_sink: int | None = None
        self._pulse = connect()
        self._pulse.event_callback_set(self._on_event)
        self._pulse.event_mask_set("sink", "source", "sink_input", "source_output", "server")

    def _on_event(self, event: Any) -> None:
        from pulsectl import PulseLoopStop

        if event.t == "remove" and any(event.facility == k and event.index in used for k, used in self._in_use.items()):
            self._cut()
            self._call_sink_removed |= event.facility == "sink" and event.index == self._call_sink
        self._changed = True
        raise PulseLoopStop

    def _indices(self) -> tuple[dict[str, int], dict[str, int]]:
        return {s.name: s.index for s in self._pulse.source_list()}, {s.name: s.index for s in self._pulse.sink_list()}

    def _endpoint(self, variable: str, name: str) -> Endpoint:
        properties = (
            f"application.name=rtvoice rtvoice.engine={os.getpid()} node.dont-reconnect=true state.restore-target=false"
        )
        gains = virtual_microphone.channel_gains(self._pulse) if name == virtual_microphone.SINK else (1.0,)
        return Endpoint(name, pulse_device(), {variable: name, "PULSE_PROP": properties}, gains)

    def endpoints(self) -> tuple[Endpoint, list[Endpoint]]:
        self._changed = False
        if self._route.call_sink:
            virtual_microphone.ensure(self._pulse)
            virtual_microphone.keep_desktop_sound_out(self._pulse, self._habits)
            virtual_microphone.restore_habits(self._pulse, self._habits)
        sources, sinks = self._indices()
        names = _present_outputs(self._route, sources, sinks)
        self._in_use = {"source": {sources[self._route.microphone]}, "sink": {sinks[name] for name in names}}
        self._call_sink = sinks.get(self._route.call_sink or "")
        return self._endpoint("PULSE_SOURCE", self._route.microphone), [self._endpoint("PULSE_SINK", n) for n in names]

    def _streams_in_place(self) -> bool:
        def ours(streams: list[Any]) -> list[Any]:
            return [stream for stream in streams if stream.proplist.get("rtvoice.engine") == str(os.getpid())]

        sources, sinks = self._indices()
        names = _present_outputs(self._route, sources, sinks)
        if self._route.call_sink and virtual_microphone.SOURCE not in sources:
            raise RouteLostError("The rtvoice microphone was removed. It will be made again.")
        if {"source": {sources[self._route.microphone]}, "sink": {sinks[name] for name in names}} != self._in_use:
            raise RouteLostError("A device came or went. Reconnecting.")
        on = {
            "source": {stream.source for stream in ours(self._pulse.source_output_list())},
            "sink": {stream.sink for stream in ours(self._pulse.sink_input_list())},
        }
        # A stream that is nowhere is no fault: ALSA makes a new one after each underrun.
        linked = (on["source"] & set(sources.values()), on["sink"] & set(sinks.values()))
        if linked[0] - self._in_use["source"] or linked[1] - self._in_use["sink"]:
            raise RouteLostError("The sound server moved the voice to another device. Moving it back.")
        return self._attached or on == self._in_use

    def _rebuild_microphone(self) -> None:
        """At once, not in the next engine: PipeWire feeds a source that has lost its master from the speakers."""
        virtual_microphone.remove(self._pulse)
        virtual_microphone.ensure(self._pulse)
        virtual_microphone.restore_habits(self._pulse, self._habits)
        raise RouteLostError("The rtvoice microphone was removed, and has been made again.")

    def attached(self) -> bool:
        if self._call_sink_removed:
            self._rebuild_microphone()
        if self._changed or not self._attached:
            self._changed = False
            first = not self._attached
            self._attached = self._streams_in_place()
            if self._attached and self._route.call_sink:
                virtual_microphone.keep_desktop_sound_out(self._pulse, self._habits)
                (virtual_microphone.restore_habits if first else virtual_microphone.note_habits)(
                    self._pulse, self._habits
                )
        return self._attached

    def wait(self, seconds: float) -> None:
        if not self._changed:
            self._pulse.event_listen(timeout=seconds)
