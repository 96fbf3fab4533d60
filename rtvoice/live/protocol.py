"""What rtvoice's processes say to each other, each message as one line of JSON.

They are plain dicts at run time, so a hotkey need not even load this module.

The two ends may be of different releases, since an upgrade replaces the code under a running call. So a key is never
renamed or removed, and one that an earlier release does not send is NotRequired.
"""

from typing import Any, Literal, NotRequired, TypeAlias, TypedDict, cast, final, get_args, get_origin, get_type_hints

Mode: TypeAlias = Literal["call", "live"]
State: TypeAlias = Literal["starting", "compiling", "running", "uncorrected", "waiting", "recovering"]
FLOWING: tuple[State, ...] = ("running", "uncorrected")

WarningKind: TypeAlias = Literal[
    "app-moved",
    "app-muted",
    "app-quiet",
    "cable-default",
    "cable-muted",
    "default-kept",
    "fallback",
    "feedback",
    "filter-loop",
    "headset-profile",
    "mended",
    "microphone-blocked",
    "microphone-muted",
    "microphone-quiet",
    "microphone-silent",
    "mixer-mute",
    "monitor-gone",
    "no-virtual-microphone",
    "not-remembered",
    "phone-waiting",
    "raw-app",
    "raw-phone",
    "ringing-room",
    "speaker-muted",
    "speaker-quiet",
    "state-damaged",
    "voice-faint",
]


# From a command or the panel to the supervisor.


class Envelope(TypedDict, total=False):
    """What the control channel adds to every command."""

    secret: str
    expires: float
    """When its sender gives up, by time.time."""


class GetStatus(Envelope):
    command: Literal["status"]


class GetDetailedStatus(Envelope):
    command: Literal["status"]
    settings: Literal[True]
    in_view: NotRequired[bool]
    """A panel is showing the meters, which keeps the call awake."""


class ChangeSettings(Envelope):
    command: Literal["set"]
    changes: dict[str, Any]
    """New values for dotted keys."""
    save: bool


class SetSwitch(Envelope):
    command: Literal["mute", "bypass", "monitor"]
    on: bool | None
    """None toggles."""


class SetDefault(Envelope):
    """Whether rtvoice is to be the system's default microphone."""

    command: Literal["default"]
    on: bool


class ReadPhoneSwitch(Envelope):
    command: Literal["phone"]


class SetProfile(Envelope):
    command: Literal["profile"]
    name: str
    """Empty for the user's own settings."""


class Stop(Envelope):
    command: Literal["stop"]


Command: TypeAlias = (
    GetDetailedStatus | GetStatus | ChangeSettings | SetSwitch | SetDefault | ReadPhoneSwitch | SetProfile | Stop
)


def _is_of_type(value: object, hint: Any) -> bool:
    origin = get_origin(hint)
    return value in get_args(hint) if origin is Literal else isinstance(value, dict if origin is dict else hint)


def as_command(message: object) -> Command | None:
    """None unless it has the keys and the types of some command. Further keys do no harm."""
    if isinstance(message, dict):
        for kind in get_args(Command):
            given = [(message[key], hint) for key, hint in get_type_hints(kind).items() if key in message]
            if kind.__required_keys__ <= message.keys() and all(_is_of_type(*pair) for pair in given):
                return cast(Command, message)
    return None


# The supervisor's replies.


class StatusWarning(TypedDict):
    kind: WarningKind
    message: str


class Status(TypedDict):
    """The public JSON of `rtvoice status`, which docs/reference/live.md describes."""

    state: State
    asleep: NotRequired[bool]
    detail: str
    mode: Mode
    pid: int
    backend: str
    input: str
    output: str
    monitor: str | None
    input_description: str
    output_description: str
    monitor_description: str | None
    method: str
    strength: float
    projection: float
    denoise: float
    smoothing: NotRequired[float]
    gain_db: float
    auto_level: NotRequired[bool]
    bypass: bool
    mute: bool
    input_level_db: float | None
    output_level_db: float | None
    delay_ms: float | None
    load: float | None
    turned_down_db: NotRequired[float | None]
    headroom_db: NotRequired[float | None]
    dropouts: int
    restarts: int
    apps: list[str]
    raw_apps: list[str]
    knows_apps: NotRequired[bool]
    call_microphone: NotRequired[str | None]
    phone: NotRequired[bool]
    phones: NotRequired[list[str]]
    warnings: list[StatusWarning]


class DetailedStatus(Status):
    """With what the panel and the notifications need besides. It is not public."""

    build: NotRequired[str]
    inputs: NotRequired[int | None]
    """Changes whenever the list of microphones does."""
    lacks_microphone: NotRequired[bool]
    is_speaking: NotRequired[bool]
    advised_gain_db: NotRequired[int | None]
    settings: dict[str, Any]


class SettingsChanged(TypedDict):
    saved: str | None
    """The file, if they were saved."""


class Refusal(TypedDict):
    error: str


Reply: TypeAlias = Status | SettingsChanged | Refusal


# From the supervisor to its engine.


class RouteJson(TypedDict):
    """Each device is the fields of a `Device`."""

    server: str | None
    microphone: dict[str, Any]
    speaker: dict[str, Any] | None
    call: dict[str, Any] | None


class EngineSetup(TypedDict):
    """What the engine should be doing now."""

    route: RouteJson
    settings: dict[str, Any]
    bypass: bool
    mute: bool
    awake: NotRequired[bool]
    await_kernels: NotRequired[bool]
    """Wait for the compiler, rather than pass the voice uncorrected meanwhile."""


@final
class SetupOrder(EngineSetup):
    """An engine's first order is always of this kind."""

    backend: str
    correct: bool
    serial: int
    hold: NotRequired[bool]
    """Open no stream until an order without this has come. By then the engine has heard of any mute meanwhile."""


@final
class LevelsOrder(TypedDict):
    """It asks only for a receipt."""

    serial: int


Order: TypeAlias = SetupOrder | LevelsOrder


# From the engine to its supervisor.


class Levels(TypedDict, total=False):
    input_level_db: float
    output_level_db: float


class SpeechReadings(TypedDict, total=False):
    is_silent: bool
    is_speaking: bool
    voice_db: float | None


class FeedbackReadings(TypedDict, total=False):
    turned_down_db: float
    headroom_db: float | None
    has_feedback: bool


class Readings(Levels, SpeechReadings, FeedbackReadings, total=False):
    """Each is given only in the states in which it means something."""

    callbacks: list[int]
    """Counts that must keep rising."""
    delay_ms: float
    load: float
    dropouts: int
    asleep: bool
    room_rings: bool
    lacks_speaker: bool
    no_server: bool


@final
class Report(Readings):
    state: State
    detail: str


@final
class BackendRefusal(TypedDict):
    """The last report of an engine whose back end cannot serve."""

    state: Literal["refused"]
    detail: str


@final
class Receipt(TypedDict):
    obeyed: int
    """The serial number of the order that is now in force."""
    levels: Levels


EngineMessage: TypeAlias = Report | BackendRefusal | Receipt
