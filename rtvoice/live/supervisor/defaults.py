"""Keeping rtvoice the default microphone while "all apps" is on, and only then."""

import time
from collections.abc import Callable
from typing import Any

from rtvoice.live.saved_state import SavedState
from rtvoice.live.sound_system.default_microphone import give_back_default, take_default
from rtvoice.live.sound_system.filters import carries_rtvoice
from rtvoice.live.sound_system.server import Snapshot
from rtvoice.live.sound_system.virtual_microphone import SOURCE
from rtvoice.live.supervisor.timers import Timers

RETRY_S = 0.25  # PipeWire shows the old default for a moment


class DefaultPolicy:
    """Choosing rtvoice in the sound settings turns "all apps" on, but only our own switch turns it off.

    A server changes its default by itself when a headset is plugged in, and that cannot be told from a user's choice.
    So a new default only says which microphone rtvoice is to hear.
    """

    def __init__(self, pulse: Any, saved: SavedState, timers: Timers, on_kept: Callable[[], None]) -> None:
        self._pulse, self._saved, self._timers, self._on_kept = pulse, saved, timers, on_kept
        self._ours: int | None = None
        self._retry_at = 0.0
        self._before: str | None = None
        self._rival: str | None = None
        self._is_displaced = False

    def choose(self, snapshot: Snapshot, on: bool) -> None:
        self._before = self._saved.behind_default or self._before
        (take_default if on else give_back_default)(self._pulse, snapshot, self._saved)
        self._is_displaced = not on

    def _keep(self, snapshot: Snapshot, is_real: bool) -> None:
        default, now = snapshot.info.default_source_name, time.monotonic()
        if (source := snapshot.source(default)) and carries_rtvoice(snapshot, source):
            self._rival = None
            self._saved.update(stand_in="")
            return
        is_new = default != self._rival
        if is_new or now >= self._retry_at:
            self._pulse.source_default_set(SOURCE)
            self._rival, self._retry_at = default, self._timers.after(RETRY_S)
        if is_new and is_real and default != self._saved.behind_default:
            self._saved.update(behind_default=default)
            self._on_kept()

    def _notice_choice(self, real: set[str]) -> None:
        """rtvoice is the default though "all apps" is off: for want of another, or because the user chose it."""
        if self._before not in real:
            self._is_displaced = True
        elif self._is_displaced:
            self._pulse.source_default_set(self._before)
        else:
            self._saved.update(behind_default=self._before)

    def follow(self, snapshot: Snapshot) -> None:
        ours, default = snapshot.source(SOURCE), snapshot.info.default_source_name
        real = {s.name for s in snapshot.sources if not s.monitor_of_sink_name and not carries_rtvoice(snapshot, s)}
        if default in real:
            self._before, self._is_displaced = default, False
            if self._saved.behind_default and self._saved.stand_in not in ("", default):  # chosen while we were off
                self._saved.update(behind_default=default, stand_in=default)
        if not ours:
            return
        if ours.index != self._ours:  # the default may still be the one that stood in for it, which is no news
            self._ours, self._rival, self._retry_at = ours.index, default, 0.0
        if self._saved.behind_default:
            self._keep(snapshot, default in real)
        elif default == SOURCE:
            self._notice_choice(real)
