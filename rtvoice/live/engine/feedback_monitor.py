"""What the status says of the feedback stage."""

import time

from rtvoice.dsp.feedback.canceller import Reading
from rtvoice.dsp.feedback.guard import START_DB
from rtvoice.live.protocol import FeedbackReadings

READING_S = 5.0  # the warning stays this long after its cause


class FeedbackMonitor:
    def __init__(self) -> None:
        self._warn_until, self._has_started = 0.0, False

    def report(self, reading: Reading | None) -> FeedbackReadings:
        """A step back during the quiet start is part of learning the room, and no cause for a warning."""
        if not reading:
            self._warn_until, self._has_started = 0.0, False
            return {}
        lowered_db, is_turned_down, headroom_db = reading
        is_at_limit = headroom_db is not None and headroom_db + lowered_db < 1
        self._has_started |= is_at_limit or not 1 < lowered_db <= START_DB
        if is_turned_down and self._has_started:
            self._warn_until = time.monotonic() + READING_S
        return {
            "turned_down_db": round(lowered_db, 1),
            "headroom_db": None if headroom_db is None else round(headroom_db, 1),
            "has_feedback": time.monotonic() < self._warn_until,
        }
