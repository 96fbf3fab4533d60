"""When the controller must take a new snapshot although the server has said nothing."""

import time

LONGEST_WAIT_S = 30.0
RECHECKS_S = (0.1, 1.0)


class Timers:
    def __init__(self) -> None:
        self._times: list[float] = []
        self._rechecks: list[float] = []

    def after(self, seconds: float) -> float:
        """Returns that time, by time.monotonic."""
        self._times.append(time.monotonic() + seconds)
        return self._times[-1]

    def set_rechecks(self) -> None:
        """After an event. PipeWire may move a filter's stream because of it, and does not tell of that."""
        self._rechecks = [time.monotonic() + seconds for seconds in RECHECKS_S]

    @property
    def is_set(self) -> bool:
        return bool(self._times)

    @property
    def wait_s(self) -> float:
        return max(min([LONGEST_WAIT_S, *(due - time.monotonic() for due in self._times + self._rechecks)]), 0.001)

    def take_due(self) -> bool:
        now, times = time.monotonic(), self._times + self._rechecks
        self._times = [due for due in self._times if due > now]
        self._rechecks = [due for due in self._rechecks if due > now]
        return any(due <= now for due in times)
