"""Keeping apps on the virtual microphone, and taking back those that the server moved off it."""

import logging
import time
from collections.abc import Callable
from typing import Any

from rtvoice.live.saved_state import SavedState
from rtvoice.live.sound_system.apps import names_of, others_streams
from rtvoice.live.sound_system.filters import carries_rtvoice
from rtvoice.live.sound_system.pins import asks_for_rtvoice, pins_for
from rtvoice.live.sound_system.server import Snapshot
from rtvoice.live.sound_system.virtual_microphone import SOURCE
from rtvoice.live.supervisor.timers import Timers

RECLAIM_S = 4.0  # a browser closes its stream when the microphone goes, and opens another a little later
DEFAULT_CHANGE_S = 1.0
MOST_CHOOSERS = 50
RETRY_S = 0.25  # a busy PipeWire can lose a move

log = logging.getLogger(__name__)


def _name_of(stream: Any) -> str:
    properties = stream.proplist
    return properties.get("application.name") or properties.get("node.name") or f"module {stream.owner_module}"


def _app_of(stream: Any) -> str:
    return f"{stream.proplist.get('application.process.id')} {_name_of(stream)}"


class CallerPolicy:
    """An app that the user moves is left where it is. A filter counts as an app, since apps may be behind it."""

    def __init__(
        self, pulse: Any, saved: SavedState, timers: Timers, on_moved: Callable[[list[str], bool], None]
    ) -> None:
        """`on_moved` is given the apps, and whether it was a change of the default that moved them."""
        self._pulse, self._saved, self._timers, self._on_moved = pulse, saved, timers, on_moved
        self._pins = pins_for(pulse)
        self._ours: int | None = None
        self._default: str | None = None
        self._reclaim_until = self._default_settled_at = 0.0
        self._arrived: set[int] = set()  # streams seen on this microphone
        self._held: set[int] = set()  # those that are to stay, whatever becomes the default
        self._followers: set[int] = set()  # those of them that are here only because "all apps" is on
        self._newest = -1

    def release_followers(self, snapshot: Snapshot) -> None:
        """Before "all apps" is turned off, so that they go with the default."""
        for stream in snapshot.recordings:
            if stream.index in self._followers & self._held:
                self._pins.unpin(snapshot, stream)
        self._held -= self._followers

    def _is_owed(self, stream: Any, now: float) -> bool:
        if now < self._default_settled_at and stream.index in self._held:
            return True  # it could not be pinned, or not yet
        is_known = stream.index in self._arrived or stream.index in self._saved.elsewhere
        return now < self._reclaim_until and _app_of(stream) in self._saved.apps and not is_known

    def _hold(self, snapshot: Snapshot, new: list[Any], now: float) -> None:
        saved = self._saved
        if saved.behind_default:
            self._followers |= {s.index for s in new if not asks_for_rtvoice(s) and _name_of(s) not in saved.choosers}
        elif snapshot.info.default_source_name == SOURCE:  # only for want of another, which is no reason to leave later
            new = [stream for stream in new if stream.index > self._newest]
        elif now > self._default_settled_at:
            saved.update(choosers=list(dict.fromkeys([*saved.choosers, *map(_name_of, new)]))[-MOST_CHOOSERS:])
        else:  # they may be about to follow the default
            new = []
        for stream in new:
            self._held.add(stream.index)
            self._pins.pin(snapshot, stream)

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
                self._on_moved(names_of(lost), False)
            self._ours, self._reclaim_until, self._arrived = ours.index, self._timers.after(RECLAIM_S), set()
            self._held = set()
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
            self._on_moved(names_of(owed), any(stream.index in self._held for stream in owed))

        others = {source.index for source in snapshot.sources} - {ours.index}
        away = {stream.index for stream in streams if stream.source in others and stream not in owed}
        self._arrived = (self._arrived | {stream.index for stream in here}) & {stream.index for stream in streams}
        self._held = (self._held & self._arrived) - away
        self._followers &= self._held
        self._hold(snapshot, [stream for stream in here if stream.index not in self._held], now)
        if (seconds := self._pins.tend(snapshot)) is not None:
            self._timers.after(seconds)
        self._newest = max([self._newest, *away, *self._arrived])
        apps = {_app_of(stream) for stream in streams if stream.index in self._arrived - away}
        apps |= set(saved.apps) if now < self._reclaim_until else set()
        elsewhere = [stream.index for stream in streams if stream.index in away and _app_of(stream) in apps]
        saved.update(apps=sorted(apps), elsewhere=elsewhere)
