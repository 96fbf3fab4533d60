"""When the watch must look again although the server has said nothing."""

import time

LONGEST_WAIT_S = 30.0
AFTERMATH_S = (0.1, 1.0)


class Alarms:
    def __init__(self) -> None:
        self._times: list[float] = []
        self._aftermath: list[float] = []

    def after(self, seconds: float) -> float:
        """Returns that time, by time.monotonic."""
        self._times.append(time.monotonic() + seconds)
        return self._times[-1]

    def look_again(self) -> None:
        """After an event. PipeWire may move a filter's stream because of it, and does not tell of that."""
        self._aftermath = [time.monotonic() + seconds for seconds in AFTERMATH_S]

    @property
    def is_set(self) -> bool:
        return bool(self._times)

    @property
    def wait_s(self) -> float:
        return max(min([LONGEST_WAIT_S, *(due - time.monotonic() for due in self._times + self._aftermath)]), 0.001)

    def take_due(self) -> bool:
        now, times = time.monotonic(), self._times + self._aftermath
        self._times = [due for due in self._times if due > now]
        self._aftermath = [due for due in self._aftermath if due > now]
        return any(due <= now for due in times)
