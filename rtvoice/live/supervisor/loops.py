"""Keeping a filter that serves as our microphone from listening to us, as it does if it follows the default."""

import logging
import time
from typing import Any

from rtvoice.live.sound_system.devices import Device
from rtvoice.live.sound_system.filters import carries_rtvoice, inlets, origins
from rtvoice.live.sound_system.notices import Notice
from rtvoice.live.sound_system.server import Scene
from rtvoice.live.supervisor.alarms import Alarms

RETRY_S = 0.5

log = logging.getLogger(__name__)


def microphones_inlets(scene: Scene, microphone: Device | None) -> list[Any]:
    sources = origins(scene, scene.source(microphone.name)) if microphone else []
    return [stream for source in sources for stream in inlets(scene, source)]


class LoopKeeper:
    def __init__(self, pulse: Any, alarms: Alarms) -> None:
        self._pulse, self._alarms = pulse, alarms
        self._homes: dict[int, str] = {}
        self._warn_at = self._retry_at = 0.0

    def follow(self, scene: Scene, microphone: Device | None) -> list[Notice]:
        """Each stream goes back to the source that it was on, and to no other."""
        from pulsectl import PulseOperationFailed

        sources, is_looped = {source.index: source for source in scene.sources}, False
        for stream in microphones_inlets(scene, microphone):
            if not (source := sources.get(stream.source)):
                continue
            if not carries_rtvoice(scene, source):
                self._homes[stream.index] = source.name
                continue
            is_looped = True
            home = scene.source(self._homes.get(stream.index, ""))
            if home and not carries_rtvoice(scene, home):
                log.info("A filter listens to rtvoice, which listens to it. Moving it back to %s", home.name)
                try:
                    self._pulse.source_output_move(stream.index, home.index)
                except PulseOperationFailed:
                    log.warning("The filter cannot be moved", exc_info=True)
        if not (is_looped and microphone):
            self._warn_at = self._retry_at = 0.0
            return []
        if time.monotonic() >= self._retry_at:
            self._retry_at = self._alarms.after(RETRY_S)
        self._warn_at = self._warn_at or self._retry_at
        message = (
            f"{microphone.label} is listening to rtvoice, which listens to it, so nothing is heard."
            " Give it a real microphone in the sound settings, or choose another microphone in rtvoice."
        )
        return [Notice("filter-loop", message)] if time.monotonic() >= self._warn_at else []
