"""What the modules in a system's folder offer. Each folder's __init__.py has mypy check them against these."""

import asyncio
import signal
import socket
from collections.abc import AsyncIterator, Awaitable, Callable, Iterable
from contextlib import AbstractAsyncContextManager, AbstractContextManager
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any, NoReturn, Protocol, TypeAlias

Address: TypeAlias = tuple[str, int]
ServeClient: TypeAlias = Callable[[asyncio.StreamReader, asyncio.StreamWriter], Awaitable[None]]


class WriteText(Protocol):
    """`files.atomic.write_text`. It is handed in, since `files` stands above this package."""

    def __call__(self, target: Path, text: str, *, is_edit: bool = False) -> list[str]: ...


# Every system has these.


class Channel(Protocol):
    """The control channel, which lets in no other user. Each end also gives the secret that commands must carry."""

    def connect(self, path: Path, timeout_s: float) -> tuple[socket.socket, str]:
        """Raises FileNotFoundError or ConnectionRefusedError if nothing listens."""

    async def listen(self, path: Path, serve: ServeClient, largest_message: int) -> tuple[asyncio.Server, str]: ...


class Locks(Protocol):
    """Locks on open files. The system frees them however a process ends."""

    OPENING_LOCKS: bool
    """Whether a file can be neither renamed nor deleted while it is open."""

    def try_lock(self, descriptor: int) -> bool: ...

    def unlock(self, descriptor: int) -> None: ...


class Paths(Protocol):
    """The folders that platformdirs cannot give."""

    def private_folder(self) -> Path:
        """For what lasts only while rtvoice runs. It exists, and only this user can enter it."""


class Processes(Protocol):
    DETACHED: dict[str, Any]
    """Popen's options for a process that has no terminal, and outlives this one."""
    KILL: signal.Signals
    """It ends even a frozen process."""
    HANG_UP: signal.Signals | None
    """It comes when the terminal is closed."""

    def end_with_parent(self) -> None:
        """Where the system can, have it kill this process when its parent ends."""

    def never_block(self, pipe: int) -> None:
        """Where the system can, make a write to this pipe raise BlockingIOError while it is full."""


class Sound(Protocol):
    HAS_SERVER: bool
    """Whether calls go through PulseAudio or PipeWire. Otherwise they go through a virtual cable."""
    CABLE_STEPS: tuple[str, ...]
    """How to get a cable."""
    INSTALL_PORTAUDIO: str
    MAY_RESAMPLE: bool
    """Whether to ask a device for another rate than its own."""

    def prepare_thread(self) -> None:
        """Before a thread uses PortAudio."""

    def usable_devices(self, sounddevice: Any, kind: str) -> tuple[Iterable[int], int | None]:
        """PortAudio's numbers for the devices that may be used, and for the default "input" or "output"."""

    def real_channels(self, claimed: int) -> int:
        """How many channels to open, of those that PortAudio lists for a device."""


class Keyboard(Protocol):
    """Keys without Enter."""

    def claim(self) -> bool:
        """Returns True if the modes had to be set, as after Ctrl-Z and `fg`, when the shell has put back its own."""

    def read(self) -> str:
        """What has been typed, in lower case. It never waits."""

    def release(self) -> None: ...


class Terminal(Protocol):
    @property
    def Keyboard(self) -> Callable[[], Keyboard]: ...

    def is_terminal(self, stream: IO[Any] | None) -> bool: ...

    def is_in_foreground(self, descriptor: int) -> bool: ...

    def allow_escapes(self) -> None:
        """Make standard output obey the codes for colour and for moving the cursor."""


# A system may lack these.


class Attributes(Protocol):
    """Named values that a file carries beside its content. Both raise OSError on a disk that has none."""

    def read(self, path: Path, name: str) -> bytes: ...

    def write(self, path: Path, name: str, value: bytes) -> None: ...


class Autostart(Protocol):
    """Running `rtvoice.desktop.login` when the user logs in."""

    def is_on(self) -> bool: ...

    def turn_on(self, config: Path | None, write_text: WriteText) -> None: ...

    def turn_off(self) -> None: ...

    def add_phone_keeper(self, write_text: WriteText) -> None:
        """It runs `rtvoice.phone.keeper`, in case a power cut has left a phone free to connect."""

    def remove_phone_keeper(self) -> None: ...


@dataclass(frozen=True)
class Phone:
    address: str
    name: str
    is_connected: bool
    is_blocked: bool
    handle: str


Confirm: TypeAlias = Callable[[str, str], Awaitable[bool]]
"""Given a device's name and a code, it asks the user whether the phone shows the same."""


class Bluetooth(Protocol):
    async def own_name(self) -> str: ...

    async def phones(self) -> list[Phone]:
        """Those that are paired."""

    def changes(self) -> AsyncIterator[None]:
        """At once, and whenever they may have changed."""

    async def block(self, phone: Phone, on: bool) -> None:
        """It ends a connection, and lasts through a restart."""

    async def page(self, phone: Phone) -> bool:
        """Returns whether it has connected."""

    async def forget(self, phone: Phone) -> None: ...

    async def pair(self, confirm: Confirm, seconds: float) -> Phone | None:
        """The computer is visible meanwhile."""


class BluetoothAccess(Protocol):
    def connect(self) -> AbstractAsyncContextManager[Bluetooth]:
        """Raises DesktopError when Bluetooth is out of reach."""


@dataclass(frozen=True)
class AudioSession:
    app: str | None
    """None for rtvoice's own, and the system's."""
    is_ours: bool = False


@dataclass(frozen=True)
class Endpoint:
    name: str
    """As PortAudio has it."""
    is_input: bool
    is_default: bool = False
    is_muted: bool = False
    sessions: list[AudioSession] | None = None
    """Those that record from it just now. None if that cannot be read."""


class Endpoints(Protocol):
    """The sound devices of a system that has no sound server."""

    def survey(self) -> list[Endpoint]:
        """Those that are plugged in. Raises DesktopError."""

    def watching(self, on_change: Callable[[], None]) -> AbstractContextManager[None]:
        """`on_change` is called on any thread, when one comes, goes or becomes the default. Raises DesktopError."""

    def refuse_ducking(self, output: str) -> None:
        """What this process plays there is not to be turned down during a call."""


class Hotkeys(Protocol):
    """Where the desktop has no shortcuts of its own to give `rtvoice mute`."""

    MUTE_KEY: str
    TALK_KEY: str

    async def watch(self, act: Callable[[str], None]) -> NoReturn:
        """`act` is given mute, unmute or toggle. Raises DesktopError if the keys are taken."""


class Installation(Protocol):
    MENU: str
    """What its user calls it."""

    def add_to_menu(self, write_text: WriteText) -> list[str]:
        """Returns warnings for the user."""

    def add_command(self, write_text: WriteText) -> list[str]:
        """Make `rtvoice` work in a terminal. Returns what the user must know or do."""

    def what_remains(self) -> str | None:
        """How to remove the program itself, unless `remove_all` will."""

    def remove_all(self) -> list[Path]:
        """What was added, and the program itself if it can be. Returns what was there."""


class NamelessFiles(Protocol):
    def create(self, folder: Path) -> tuple[int, Path] | None:
        """A descriptor, and a path that opens the same file. None on a disk that has none, such as a USB stick."""

    def give_name(self, descriptor: int, name: Path) -> None: ...


class Notifier(Protocol):
    async def show(self, title: str, text: str, actions: dict[str, str], is_urgent: bool) -> object | None:
        """Returns a handle, or None if the desktop did not take it. `actions` has the label of each button.

        The action "default" is a click on the notification. An urgent one also shows over a full-screen call.
        One without actions stays when the connection ends.
        """

    async def close(self, handle: object) -> None: ...


class Notifications(Protocol):
    def connect(self, on_action: Callable[[object, str], None]) -> AbstractAsyncContextManager[Notifier]:
        """`on_action` is given a handle and an action. Raises DesktopError when the desktop is out of reach."""


class Peers(Protocol):
    """Who is at the other end of a local connection."""

    def listening_process(self, channel: Path) -> int | None:
        """The process behind the control channel, even if it is frozen."""

    def can_tell_users(self, listening: Address) -> bool: ...

    def is_another_user(self, listening: Address, peer: Address) -> bool:
        """Whether a TCP connection to this process is, or may be, another user's."""


class Priority(Protocol):
    def make_real_time(self, thread: int) -> None:
        """Returns at once. Where nothing is granted, the thread runs as any other does."""


class Privacy(Protocol):
    def microphone_block(self, was_refused: bool = False) -> str | None:
        """What to tell the user, if the system's settings keep rtvoice from every microphone."""


class Services(Protocol):
    def restart_wireplumber(self) -> None: ...

    def start_at_boot(self, write_text: WriteText) -> None:
        """As a hands-free set, with nobody logged in."""

    def remove_all(self) -> list[Path]:
        """Returns what was there."""


class Session(Protocol):
    def missing_environment(self) -> dict[str, str]:
        """The variables that a service needs to open a window, if it was started before the desktop."""


@dataclass(frozen=True)
class PhoneCall:
    handle: str
    caller: str = field(repr=False)
    """A name or a number, or empty. It must not be logged."""
    is_ringing: bool


class Telephony(Protocol):
    """Each raises DesktopError when the desktop is out of reach, or the phone refuses."""

    async def calls(self) -> list[PhoneCall]: ...

    async def watch(self, tell: Callable[[list[PhoneCall]], None]) -> None:
        """Until it is cancelled."""

    async def answer(self, call: PhoneCall) -> None: ...

    async def hang_up(self, call: PhoneCall) -> None: ...


@dataclass(frozen=True)
class TrayState:
    pixmaps: list[tuple[int, int, bytes]]
    """The icon in several sizes: width, height and ARGB bytes."""
    title: str
    text: str
    is_muted: bool


class Tray(Protocol):
    async def keep_icon(
        self, state: TrayState, next_state: Callable[[], Awaitable[TrayState]], act: Callable[[str], None]
    ) -> NoReturn:
        """`act` is given mute, unmute or open. Raises DesktopError when the desktop is out of reach."""
