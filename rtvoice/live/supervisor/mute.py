"""The one mute, whether it was given in rtvoice or in the system's mixer. The last action holds."""

import threading

from rtvoice.live.saved_state import SavedState


class Mute:
    def __init__(self, on: bool, saved: SavedState) -> None:
        self._saved, self._lock = saved, threading.Lock()
        self.commands = 0
        """How often it has been set from within rtvoice."""
        self._take(on, by_mixer=False)

    def _take(self, on: bool, by_mixer: bool) -> None:
        self.on, self.by_mixer = on, by_mixer
        self._saved.update(muted=on)

    def command(self, on: bool | None) -> None:
        """None toggles."""
        with self._lock:
            self._take(not self.on if on is None else on, by_mixer=False)
            self.commands += 1

    def follow_mixer(self, on: bool | None, commands: int) -> tuple[bool, int]:
        """Adopt what was done there, if anything, unless a command has come since the mixer showed `commands`.

        Returns what the mixer must show now, and the count to give next time.
        """
        with self._lock:
            if on is not None and on != self.on and commands == self.commands:
                self._take(on, by_mixer=on)
            return self.on, self.commands
