"""Whether rtvoice is the default microphone is for the user to say."""

import time
from typing import Any

from rtvoice.live.memory import Memory
from rtvoice.live.sound_system.server import Scene
from rtvoice.live.sound_system.virtual_microphone import SOURCE, is_ours

SETTLE_S = 1.0


class DefaultKeeper:
    """Keeps their choice over a restart of the server, and undoes what the server did for want of a microphone."""

    def __init__(self, pulse: Any, memory: Memory) -> None:
        self._pulse, self._memory = pulse, memory
        self._ours: int | None = None
        self._settled_at = 0.0
        self._before: str | None = None
        self._is_displaced = False

    def follow(self, scene: Scene) -> None:
        memory, ours, default = self._memory, scene.source(SOURCE), scene.info.default_source_name
        real = {source.name for source in scene.sources if not is_ours(source.name) and not source.monitor_of_sink_name}
        if default in real:
            self._before, self._is_displaced = default, False
        if not ours:
            return
        if ours.index != self._ours:
            self._ours, self._settled_at = ours.index, time.monotonic() + SETTLE_S
            is_untouched = default not in real or default in (memory.stand_in, memory.behind_default)
            if memory.behind_default and memory.server != scene.info.cookie and is_untouched:
                self._pulse.source_default_set(SOURCE)
                return
        if default != SOURCE:
            if default in real and time.monotonic() > self._settled_at:
                memory.update(behind_default="", stand_in="")
        elif memory.behind_default:
            memory.update(server=scene.info.cookie)
        elif self._before not in real:
            self._is_displaced = True
        elif self._is_displaced:
            self._pulse.source_default_set(self._before)
        else:
            memory.update(behind_default=self._before, server=scene.info.cookie)
