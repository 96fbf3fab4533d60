"""What a correction does to how a voice carries, over the pieces of a recording."""

import numpy as np

from rtvoice.analysis.carrying import audibility_percent, room_db
from rtvoice.analysis.voice import Voice


def _means(rows: list[tuple[float, float, float]]) -> tuple[float, float] | None:
    if not rows:
        return None
    before, after, weights = np.transpose(rows)
    return float(np.average(before, weights=weights)), float(np.average(after, weights=weights))


class Carrying:
    """Each measure is a pair: before and after."""

    def __init__(self) -> None:
        self._audibility: list[tuple[float, float, float]] = []
        self._room: list[tuple[float, float, float]] = []

    def add(self, voice: Voice, corrected: Voice) -> None:
        if not voice.has_sound:
            return
        old, new, weight = voice.samples, corrected.samples, float(voice.sounding.sum())
        self._audibility.append((audibility_percent(old), audibility_percent(new, old), weight))
        if (before := room_db(old)) is not None and (after := room_db(new)) is not None:
            self._room.append((before, after, weight))

    @property
    def audibility_percent(self) -> tuple[float, float] | None:
        return _means(self._audibility)

    @property
    def room_db(self) -> tuple[float, float] | None:
        """None if there are no pauses."""
        return _means(self._room)
