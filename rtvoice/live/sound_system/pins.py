"""Keeping an app's stream on rtvoice when the default microphone changes.

Both servers move every stream off the old default, even one that asked for it by name. Moving it back takes some
milliseconds, in which it hears the real microphone. A pinned stream is not moved at all. A pin lasts only as long as
its stream, so the app's later streams choose for themselves.
"""

import logging
import subprocess
import time
from typing import Any

from rtvoice.live.sound_system.filters import NOBODY
from rtvoice.live.sound_system.server import Snapshot, take_snapshot
from rtvoice.live.sound_system.virtual_microphone import SOURCE

PATIENCE_S = 1.0
OPENING_S = 0.25  # an app that records from several sources has opened them all by then
_RESTORE_KEY = "module-stream-restore.id"

log = logging.getLogger(__name__)


def asks_for_rtvoice(stream: Any) -> bool:
    """Only PipeWire tells. On PulseAudio it is False for all."""
    return SOURCE in (stream.proplist.get("target.object"), stream.proplist.get("node.target"))


class PipeWirePins:
    """A target in the metadata, which WirePlumber does not store for later streams if it is given by name."""

    def _run(self, stream: Any, *, delete: bool) -> None:
        if (node := stream.proplist.get("object.id", "")).isdecimal():
            command = ["pw-metadata", *(["-d", node, "target.object"] if delete else [node, "target.object", SOURCE])]
            try:
                subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, timeout=PATIENCE_S, check=False)
            except (OSError, subprocess.TimeoutExpired):  # the app is then taken back after the event
                log.warning("An app cannot be pinned to rtvoice, or let go", exc_info=True)

    def pin(self, snapshot: Snapshot, stream: Any) -> None:
        self._run(stream, delete=False)

    def unpin(self, snapshot: Snapshot, stream: Any) -> None:
        self._run(stream, delete=True)

    def tend(self, snapshot: Snapshot) -> float | None:
        return None


class PulseAudioPins:
    """A stream's preferred source. A client can set that only by applying the app's entry in module-stream-restore.

    That moves all the app's streams. So it is done only while rtvoice is the default, and to an app that has settled.
    """

    def __init__(self, pulse: Any) -> None:
        self._pulse = pulse
        self._remembered: dict[str, str | None] = {}  # the device that each entry had before
        self._due: dict[int, float] = {}

    def _devices(self) -> dict[str, str | None]:
        return {entry.name: entry.device for entry in self._pulse.stream_restore_list()}

    def _write(self, stream: Any, device: str | None, apply: bool) -> None:
        entry = {"volume": stream.volume, "channel_list": stream.channel_list, "mute": stream.mute, "device": device}
        self._pulse.stream_restore_write(stream.proplist[_RESTORE_KEY], "replace", apply, **entry)

    def _key_of(self, stream: Any) -> str | None:
        """None if applying its entry would also move a stream that is on another source."""
        key = stream.proplist.get(_RESTORE_KEY)
        sources = {
            other.source for other in self._pulse.source_output_list() if other.proplist.get(_RESTORE_KEY) == key
        }
        return key if stream.client != NOBODY and sources == {stream.source} else None

    def _prefer(self, stream: Any, device: str | None) -> None:
        from pulsectl import PulseOperationFailed

        try:
            if (key := self._key_of(stream)) and (before := self._devices().get(key)) != SOURCE:
                self._remembered[key] = before  # if it is rtvoice, the user has moved the app there for good
                self._write(stream, device, apply=True)
                self._write(stream, before, apply=False)
        except PulseOperationFailed:
            log.warning("An app cannot be pinned to rtvoice, or let go", exc_info=True)

    def pin(self, snapshot: Snapshot, stream: Any) -> None:
        self._due[stream.index] = time.monotonic() + OPENING_S

    def unpin(self, snapshot: Snapshot, stream: Any) -> None:
        self._due.pop(stream.index, None)
        self._restore_entries(snapshot)
        self._prefer(stream, None)

    def tend(self, snapshot: Snapshot) -> float | None:
        """Returns in how many seconds it must be called again, if at all."""
        self._restore_entries(snapshot)
        here = {s.index: s for s in snapshot.recordings if s.source == snapshot.source(SOURCE).index}
        self._due = {index: due for index, due in self._due.items() if index in here}
        if snapshot.info.default_source_name != SOURCE:
            return None
        for index in [index for index, due in self._due.items() if due <= time.monotonic()]:
            del self._due[index]
            self._prefer(here[index], SOURCE)
        return min(self._due.values()) - time.monotonic() if self._due else None

    def _restore_entries(self, snapshot: Snapshot) -> None:
        """The server writes a stream's preference into the entry again whenever the stream changes."""
        if not self._remembered:
            return
        entries = {entry.name: entry for entry in self._pulse.stream_restore_list()}
        for key, before in self._remembered.items():
            if key in entries and entries[key].device == SOURCE and entries[key].volume.values:
                entries[key].device = before
                self._pulse.stream_restore_write(entries[key], "replace")
        keys = {stream.proplist.get(_RESTORE_KEY) for stream in snapshot.recordings}
        self._remembered = {key: before for key, before in self._remembered.items() if key in keys}


def pins_for(pulse: Any) -> PipeWirePins | PulseAudioPins:
    return PipeWirePins() if take_snapshot(pulse).server == "pipewire" else PulseAudioPins(pulse)
