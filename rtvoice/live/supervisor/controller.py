"""What a session needs of whatever follows the sound system for it."""

import threading
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field

from rtvoice.live.sound_system.devices import Device, Route
from rtvoice.live.sound_system.notices import Notice
from rtvoice.live.sound_system.virtual_microphone import SOURCE
from rtvoice.live.supervisor.sleep import Sleep
from rtvoice.phone.rule import Rule

LEAVING_S = 0.5


@dataclass(frozen=True)
class ServerView:
    apps: list[str] = field(default_factory=list)
    raw_apps: list[str] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)
    inputs: int | None = None
    """Changes whenever the list of microphones does."""
    lacks_microphone: bool = False
    new_default: Device | None = None
    """The microphone that "Automatic" now means, if it is not the one in use."""
    phone_rule: Rule = Rule.UNKNOWN
    phone_output: str | None = None
    knows_apps: bool = True
    call_microphone: str | None = SOURCE


@dataclass(frozen=True)
class PhoneWishes:
    is_on: bool = False
    is_headless: bool = False
    output: str | None = None


class Controller(ABC):
    """A thread of its own, which runs within a `with`."""

    def __init__(self, route: Callable[[], Route], is_awake: bool) -> None:
        self._route = route
        self._thread, self._stopping = threading.Thread(target=self._run, daemon=True), threading.Event()
        self.view, self.sleep, self.phone_wishes = ServerView(), Sleep(is_awake), PhoneWishes()
        self.on_news: Callable[[], None] = lambda: None
        """Called on the controller's thread, when the mute, the sleep or the view may have changed."""

    def __enter__(self) -> None:
        self._thread.start()

    def __exit__(self, *_: object) -> None:
        self._stopping.set()
        self.wake()
        self._thread.join(LEAVING_S)

    @property
    def route(self) -> Route:
        return self._route()

    @property
    def notices(self) -> list[Notice]:
        return self.view.notices

    @abstractmethod
    def wake(self) -> None:
        """Look again at once."""

    @abstractmethod
    def _run(self) -> None: ...
