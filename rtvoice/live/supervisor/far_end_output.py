"""Which output a phone's far end and the tones are played on."""

from contextlib import suppress
from typing import Any

from rtvoice.errors import UserError
from rtvoice.live.sound_system.apps import is_phone
from rtvoice.live.sound_system.devices import Device, choose_speaker, devices_in
from rtvoice.live.sound_system.server import Snapshot


class FarEndOutput:
    def __init__(self, pulse: Any) -> None:
        self._pulse = pulse
        self._placed: set[tuple[int, int | None]] = set()
        self._unmuted: set[int] = set()

    def _chosen(self, snapshot: Snapshot, wanted: str | None, headset: Any) -> Any:
        """None leaves it to the server. With no screen, it is the microphone's own headset, and never a television."""
        if wanted:
            with suppress(UserError):  # it is unplugged
                return snapshot.sink(choose_speaker(devices_in(snapshot), wanted).name)
        card = headset.proplist.get("device.id") if headset else None
        return next((sink for sink in snapshot.sinks if card and sink.proplist.get("device.id") == card), None)

    def follow(
        self, snapshot: Snapshot, wanted: str | None, microphone: Device | None, is_headless: bool
    ) -> str | None:
        """Returns its name. A stream is moved once, so that the user can move it on."""
        source = snapshot.source(microphone.name) if microphone and is_headless else None
        sink = self._chosen(snapshot, wanted, source)
        places = {(stream.index, sink and sink.index) for stream in snapshot.playbacks if is_phone(stream)}
        default = snapshot.sink(snapshot.info.default_sink_name)
        was_moved = {index for index, place in self._placed if place is not None}
        for index, _ in places - self._placed:
            if target := sink or (index in was_moved and default):
                self._pulse.sink_input_move(index, target.index)
        self._placed = places
        for device in filter(None, (source, sink or default) if is_headless else ()):
            if device.index not in self._unmuted and device.mute:  # the server restores a mute that nobody could end
                self._pulse.mute(device, False)
            self._unmuted.add(device.index)
        return sink.name if sink else None
