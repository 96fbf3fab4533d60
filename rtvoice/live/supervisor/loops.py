"""Keeping a filter that serves as our microphone from listening to us, as it does if it follows the default."""

import logging
import time
from typing import Any

from rtvoice.live.sound_system.devices import Device
from rtvoice.live.sound_system.filters import carries_rtvoice, input_streams, origins
from rtvoice.live.sound_system.notices import Notice
from rtvoice.live.sound_system.server import Snapshot
from rtvoice.live.supervisor.timers import Timers

RETRY_S = 0.5

log = logging.getLogger(__name__)


def microphones_input_streams(snapshot: Snapshot, microphone: Device | None) -> list[Any]:
    sources = origins(snapshot, snapshot.source(microphone.name)) if microphone else []
    return [stream for source in sources for stream in input_streams(snapshot, source)]


class LoopPolicy:
    def __init__(self, pulse: Any, timers: Timers) -> None:
        self._pulse, self._timers = pulse, timers
        self._homes: dict[int, str] = {}
        self._warn_at = self._retry_at = 0.0

    def follow(self, snapshot: Snapshot, microphone: Device | None) -> list[Notice]:
        """Each stream goes back to the source that it was on, and to no other."""
        from pulsectl import PulseOperationFailed

        sources, is_looped = {source.index: source for source in snapshot.sources}, False
        for stream in microphones_input_streams(snapshot, microphone):
            if not (source := sources.get(stream.source)):
                continue
            if not carries_rtvoice(snapshot, source):
                self._homes[stream.index] = source.name
                continue
            is_looped = True
            home = snapshot.source(self._homes.get(stream.index, ""))
            if home and not carries_rtvoice(snapshot, home):
                log.info("A filter listens to rtvoice, which listens to it. Moving it back to %s", home.name)
                try:
                    self._pulse.source_output_move(stream.index, home.index)
                except PulseOperationFailed:
                    log.warning("The filter cannot be moved", exc_info=True)
        if not (is_looped and microphone):
            self._warn_at = self._retry_at = 0.0
            return []
        if time.monotonic() >= self._retry_at:
            self._retry_at = self._timers.after(RETRY_S)
        self._warn_at = self._warn_at or self._retry_at
        message = (
            f"{microphone.label} is listening to rtvoice, which listens to it, so nothing is heard."
            " Give it a real microphone in the sound settings, or choose another microphone in rtvoice."
        )
        return [Notice("filter-loop", message)] if time.monotonic() >= self._warn_at else []
