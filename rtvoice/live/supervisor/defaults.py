"""Whether rtvoice is the default microphone is for the user to say."""

import time
from typing import Any

from rtvoice.live.saved_state import SavedState
from rtvoice.live.sound_system.default_microphone import give_back_default, take_default
from rtvoice.live.sound_system.filters import carries_rtvoice
from rtvoice.live.sound_system.server import Scene
from rtvoice.live.sound_system.virtual_microphone import SOURCE
from rtvoice.live.supervisor.alarms import Alarms

SETTLE_S = 1.0


class DefaultKeeper:
    """Keeps their choice over a restart of the server, and undoes what the server did for want of a microphone."""

    def __init__(self, pulse: Any, saved: SavedState, alarms: Alarms) -> None:
        self._pulse, self._saved, self._alarms = pulse, saved, alarms
        self._ours: int | None = None
        self._settled_at = 0.0
        self._before: str | None = None
        self._is_displaced = False

    def choose(self, scene: Scene, on: bool) -> None:
        (take_default if on else give_back_default)(self._pulse, scene, self._saved)
        self._is_displaced = not on
        self._settled_at = self._alarms.after(SETTLE_S)  # PipeWire shows the old default for a moment

    def follow(self, scene: Scene) -> None:
        saved, ours, default = self._saved, scene.source(SOURCE), scene.info.default_source_name
        real = {s.name for s in scene.sources if not s.monitor_of_sink_name and not carries_rtvoice(scene, s)}
        if default in real:
            self._before, self._is_displaced = default, False
        if not ours:
            return
        if ours.index != self._ours:
            self._ours, self._settled_at = ours.index, self._alarms.after(SETTLE_S)
            is_untouched = default not in real or default in (saved.stand_in, saved.behind_default)
            if saved.behind_default and saved.server != scene.info.cookie and is_untouched:
                self._pulse.source_default_set(SOURCE)
                return
        if default != SOURCE:
            if default in real and time.monotonic() > self._settled_at:
                saved.update(behind_default="", stand_in="")
        elif saved.behind_default:
            saved.update(server=scene.info.cookie)
        elif self._before not in real:
            self._is_displaced = True
        elif self._is_displaced:
            self._pulse.source_default_set(self._before)
        else:
            saved.update(behind_default=self._before, server=scene.info.cookie)
