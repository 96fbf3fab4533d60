"""Whether a call needs the microphone just now."""

import time

from rtvoice.live.supervisor.timers import Timers

LINGER_S = 3.0  # apps close and open their microphone several times as a call begins


class Sleep:
    def __init__(self, is_awake: bool) -> None:
        self.is_awake = self._was_needed = is_awake
        self._needed_until = self._shown_until = self._timer_at = 0.0

    def note_panel(self) -> None:
        """From any thread: a panel is in view, and its meters are to move."""
        self._shown_until = time.monotonic() + LINGER_S

    def follow(self, is_needed: bool, may_linger: bool, timers: Timers) -> None:
        now = time.monotonic()
        if self._was_needed and not is_needed:
            self._needed_until = now + LINGER_S
        self._was_needed = is_needed
        until = max(self._shown_until, self._needed_until if may_linger else 0.0)
        self.is_awake = is_needed or now < until
        if self.is_awake and not is_needed and self._timer_at <= now:
            self._timer_at = timers.after(until - now)
