"""The one mute, whether it was given in rtvoice or in the system's mixer. The last action holds."""

import threading
from typing import Any

from rtvoice.files.state_file import StateFile
from rtvoice.live.protocol import Mode
from rtvoice.live.saved_state import SavedState


class Mute:
    """What is wanted. The supervisor knows whether the engine has obeyed."""

    def __init__(self, mode: Mode, on: bool, saved: SavedState, files: list[StateFile[Any]]) -> None:
        """It begins muted if the last run ended so, or if damage to one of the files may have hidden that."""
        self._key = "muted" if mode == "call" else "amplifier_muted"
        self._saved, self._files, self._lock = saved, files, threading.Lock()
        self.has_returned: bool = getattr(saved, self._key)
        self.damaged = [kept for file in files if (kept := file.damage())]
        self.commands = 0
        """How often it has been set from within rtvoice."""
        self._take(on or self.has_returned or bool(self.damaged), by_mixer=False)

    def _take(self, on: bool, by_mixer: bool) -> None:
        self.on, self.by_mixer = on, by_mixer
        self._saved.update(**{self._key: on})
        if self.damaged and not on:
            self.damaged = []
            for file in self._files:
                file.acknowledge_damage()

    def begin_unmuted(self) -> None:
        """Where nobody could unmute it."""
        self.has_returned = False
        self._take(False, by_mixer=False)

    def forget(self) -> None:
        """At a clean end, after which the next run begins unmuted."""
        self._saved.update(**{self._key: False})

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
