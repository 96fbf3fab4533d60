"""What one run of rtvoice leaves for the next. It is written at each change, since a run can end at any moment."""

import json
import logging
import threading
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Self

import platformdirs

_writing = threading.Lock()

log = logging.getLogger(__name__)


def saved_state_path() -> Path:
    return platformdirs.user_state_path("rtvoice") / "live.json"


@dataclass
class SavedState:
    muted: bool = False
    """A clean end clears it."""
    janitor: int = 0
    """The process that is to remove the virtual microphone."""
    apps: list[str] = field(default_factory=list)
    """Those that record from rtvoice."""
    elsewhere: list[int] = field(default_factory=list)
    """Streams that the same apps keep on other microphones."""
    behind_default: str = ""
    """While the user has made rtvoice the default microphone: the one that was the default before."""
    stand_in: str = ""
    """What the server made the default when rtvoice last went."""
    server: int = 0
    """The cookie of the server that knows of that choice."""
    headset: list[str] = field(default_factory=list)
    """While rtvoice has switched one to its call profile: its card, and the profiles before and after."""

    def __post_init__(self) -> None:
        self.is_kept = True

    @classmethod
    def load(cls) -> Self:
        saved = cls()
        try:
            stored = json.loads(saved_state_path().read_bytes())
            for name, default in asdict(saved).items():
                if name in stored and type(stored[name]) is type(default):
                    setattr(saved, name, stored[name])
        except FileNotFoundError:
            pass
        except (OSError, ValueError, TypeError):
            log.warning("%s cannot be read", saved_state_path(), exc_info=True)
        return saved

    def update(self, **values: Any) -> None:
        with _writing:
            if all(getattr(self, name) == value for name, value in values.items()):
                return
            vars(self).update(values)
            path = saved_state_path()
            try:  # with no fsync, for which the mute key would have to wait
                path.parent.mkdir(parents=True, exist_ok=True)
                path.with_suffix(".partial").write_text(json.dumps(asdict(self)))
                path.with_suffix(".partial").replace(path)
                self.is_kept = True
            except OSError:
                log.warning("%s cannot be written", path, exc_info=True)
                self.is_kept = False
