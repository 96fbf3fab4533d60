"""What one run of rtvoice leaves for the next. It is written at each change, since a run can end at any moment."""

import logging
import threading
from dataclasses import asdict, dataclass, field
from typing import Any, Self

import platformdirs

from rtvoice.errors import UserError
from rtvoice.files.state_file import StateFile

log = logging.getLogger(__name__)


@dataclass
class SavedState:
    muted: bool = False
    amplifier_muted: bool = False
    """These two are of `call` and of `live`. A clean end clears its own."""
    janitor: int = 0
    """The process that is to remove the virtual microphone."""
    apps: list[str] = field(default_factory=list)
    """Those that record from rtvoice."""
    elsewhere: list[int] = field(default_factory=list)
    """Streams that the same apps keep on other microphones."""
    choosers: list[str] = field(default_factory=list)
    """Apps that have recorded from rtvoice while it was not the default, and so chose it themselves."""
    behind_default: str = ""
    """While rtvoice is to be the default microphone of all apps: the real one that would be."""
    stand_in: str = ""
    """Meanwhile, what the server made the default when rtvoice last stopped."""
    headset: list[str] = field(default_factory=list)
    """While rtvoice has switched one to its call profile: its card, and the profiles before and after."""

    def __post_init__(self) -> None:
        self.is_kept, self.writes_in_background = True, False
        self._lock, self._is_stale = threading.Lock(), False
        self._writer: threading.Thread | None = None

    @classmethod
    def parse(cls, stored: dict[str, Any]) -> Self:
        known = {name: stored.get(name, default) for name, default in asdict(cls()).items()}
        for (name, value), default in zip(known.items(), asdict(cls()).values(), strict=True):
            item = int if name == "elsewhere" else str
            if type(value) is not type(default) or (type(value) is list and any(type(x) is not item for x in value)):
                raise ValueError(f"{name} has the wrong type")
        return cls(**known)

    @staticmethod
    def load() -> "SavedState":
        return SAVED_STATE.read()

    def update(self, **values: Any) -> None:
        with self._lock:
            if all(getattr(self, name) == value for name, value in values.items()):
                return
            vars(self).update(values)
            self._is_stale = True
            if not self._writer:
                self._writer = threading.Thread(target=self._write, daemon=True)
                self._writer.start()
        if not self.writes_in_background:
            self.await_disk()

    def await_disk(self, seconds: float | None = None) -> None:
        if writer := self._writer:
            writer.join(seconds)

    def _take_stale(self) -> dict[str, Any] | None:
        with self._lock:
            if not self._is_stale:
                self._writer = None
                return None
            self._is_stale = False
            return asdict(self)

    def _write(self) -> None:
        while values := self._take_stale():
            try:
                SAVED_STATE.edit(lambda _: values)  # it is called at once
                self.is_kept = True
            except (UserError, OSError):
                log.warning("%s cannot be written", SAVED_STATE.path, exc_info=True)
                self.is_kept = False


SAVED_STATE = StateFile(lambda: platformdirs.user_state_path("rtvoice") / "live.json", SavedState.parse)
