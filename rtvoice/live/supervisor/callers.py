"""Keeping apps on the virtual microphone, and taking back those that the server moved off it."""

import logging
import subprocess
import time
from collections.abc import Callable
from typing import Any

from rtvoice.live.saved_state import SavedState
from rtvoice.live.sound_system.apps import names_of, others_streams
from rtvoice.live.sound_system.filters import carries_rtvoice
from rtvoice.live.sound_system.server import Snapshot
from rtvoice.live.sound_system.virtual_microphone import SOURCE
from rtvoice.live.supervisor.timers import Timers

RECLAIM_S = 4.0  # a browser closes its stream when the microphone goes, and opens another a little later
DEFAULT_CHANGE_S = 1.0
PIN_S = 1.0
RETRY_S = 0.25  # a busy PipeWire can lose a move

log = logging.getLogger(__name__)


def _app_of(stream: Any) -> str:
    properties = stream.proplist
    name = properties.get("application.name") or properties.get("node.name") or f"module {stream.owner_module}"
    return f"{properties.get('application.process.id')} {name}"


def _pin(stream: Any) -> None:
    """Keep a PipeWire app that asked for rtvoice from following the default microphone.

    When the last device goes, rtvoice is the default for a moment. WirePlumber then forgets the app's wish, and hands
    it the next default, which can be the monitor of the desktop's sound. A target in the metadata is never forgotten
    that way, and one given by name is not stored for the app's later streams.
    """
    if stream.proplist.get("target.object") == SOURCE and (node := stream.proplist.get("object.id", "")).isdecimal():
        command = ["pw-metadata", node, "target.object", SOURCE]
        try:
            subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, timeout=PIN_S, check=False)
        except (OSError, subprocess.TimeoutExpired):  # the app is then taken back after the event
            log.warning("An app cannot be pinned to rtvoice", exc_info=True)


class CallerPolicy:
    """An app that the user moves is left where it is. A filter counts as an app, since apps may be behind it."""

    def __init__(self, pulse: Any, saved: SavedState, timers: Timers, on_moved: Callable[[list[str]], None]) -> None:
        self._pulse, self._saved, self._timers, self._on_moved = pulse, saved, timers, on_moved
        self._ours: int | None = None
        self._default: str | None = None
        self._reclaim_until = self._default_settled_at = 0.0
        self._arrived: set[int] = set()  # streams seen on this microphone
        self._by_name: set[int] = set()  # those that did not merely follow the user's choice of default
        self._newest = -1

    def _is_owed(self, stream: Any, now: float) -> bool:
        if now < self._default_settled_at and stream.index in self._by_name:
            return True  # servers move every app off the old default, even one that asked for it by name
        is_known = stream.index in self._arrived or stream.index in self._saved.elsewhere
        return now < self._reclaim_until and _app_of(stream) in self._saved.apps and not is_known

    def follow(self, snapshot: Snapshot, exempt: list[Any]) -> None:
        from pulsectl import PulseOperationFailed

        if not (ours := snapshot.source(SOURCE)):
            return
        now, saved = time.monotonic(), self._saved
        behind = {
            source.index for source in snapshot.sources if source is not ours and carries_rtvoice(snapshot, source)
        }
        streams = [
            stream for stream in others_streams(snapshot) if stream not in exempt and stream.source not in behind
        ]
        is_default = snapshot.info.default_source_name == SOURCE
        if ours.index != self._ours:
            if self._ours is not None and (lost := [stream for stream in streams if stream.index in self._arrived]):
                self._on_moved(names_of(lost))
            self._ours, self._reclaim_until, self._arrived = ours.index, self._timers.after(RECLAIM_S), set()
        if not is_default and self._default not in (None, snapshot.info.default_source_name):  # perhaps by way of ours
            self._default_settled_at = self._timers.after(DEFAULT_CHANGE_S)
        self._default = snapshot.info.default_source_name

        here = [stream for stream in streams if stream.source == ours.index]
        owed = [stream for stream in streams if stream.source != ours.index and self._is_owed(stream, now)]
        for stream in owed:
            try:
                self._pulse.source_output_move(stream.index, ours.index)
            except PulseOperationFailed:  # it has ended, or forbids it; then it is named as a raw app
                log.warning("%s cannot be moved back to rtvoice", _app_of(stream), exc_info=True)
        if owed:
            self._timers.after(RETRY_S)
            self._on_moved(names_of(owed))

        others = {source.index for source in snapshot.sources} - {ours.index}
        away = {stream.index for stream in streams if stream.source in others and stream not in owed}
        self._arrived = (self._arrived | {stream.index for stream in here}) & {stream.index for stream in streams}
        known = self._by_name & self._arrived
        self._by_name = known - away
        if is_default and not saved.behind_default:  # only for want of another, which is no reason to leave later
            self._by_name |= {stream.index for stream in here if stream.index > self._newest}
        elif not is_default and now > self._default_settled_at:
            self._by_name |= {stream.index for stream in here}
        for stream in here:
            if stream.index in self._by_name - known:
                _pin(stream)
        self._newest = max([self._newest, *away, *self._arrived])
        apps = {_app_of(stream) for stream in streams if stream.index in self._arrived - away}
        apps |= set(saved.apps) if now < self._reclaim_until else set()
        elsewhere = [stream.index for stream in streams if stream.index in away and _app_of(stream) in apps]
        saved.update(apps=sorted(apps), elsewhere=elsewhere)
