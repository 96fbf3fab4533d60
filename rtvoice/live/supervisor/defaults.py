"""Whether rtvoice is the default microphone is for the user to say."""

import time
from typing import Any

from rtvoice.live.saved_state import SavedState
from rtvoice.live.sound_system.default_microphone import give_back_default, take_default
from rtvoice.live.sound_system.filters import carries_rtvoice
from rtvoice.live.sound_system.server import Snapshot
from rtvoice.live.sound_system.virtual_microphone import SOURCE
from rtvoice.live.supervisor.timers import Timers

SETTLE_S = 1.0


class DefaultPolicy:
    """Keeps their choice over a restart of the server, and undoes what the server did for want of a microphone."""

    def __init__(self, pulse: Any, saved: SavedState, timers: Timers) -> None:
        self._pulse, self._saved, self._timers = pulse, saved, timers
        self._ours: int | None = None
        self._settled_at = 0.0
        self._before: str | None = None
        self._is_displaced = False

    def choose(self, snapshot: Snapshot, on: bool) -> None:
        (take_default if on else give_back_default)(self._pulse, snapshot, self._saved)
        self._is_displaced = not on
        self._settled_at = self._timers.after(SETTLE_S)  # PipeWire shows the old default for a moment

    def follow(self, snapshot: Snapshot) -> None:
        saved, ours, default = self._saved, snapshot.source(SOURCE), snapshot.info.default_source_name
        real = {s.name for s in snapshot.sources if not s.monitor_of_sink_name and not carries_rtvoice(snapshot, s)}
        if default in real:
            self._before, self._is_displaced = default, False
        if not ours:
            return
        if ours.index != self._ours:
            self._ours, self._settled_at = ours.index, self._timers.after(SETTLE_S)
            is_untouched = default not in real or default in (saved.stand_in, saved.behind_default)
            if saved.behind_default and saved.server != snapshot.info.cookie and is_untouched:
                self._pulse.source_default_set(SOURCE)
                return
        if default != SOURCE:
            if default in real and time.monotonic() > self._settled_at:
                saved.update(behind_default="", stand_in="")
        elif saved.behind_default:
            saved.update(server=snapshot.info.cookie)
        elif self._before not in real:
            self._is_displaced = True
        elif self._is_displaced:
            self._pulse.source_default_set(self._before)
        else:
            saved.update(behind_default=self._before, server=snapshot.info.cookie)
