"""Which microphones and speakers there are, and which of them a name means."""

from dataclasses import asdict, dataclass, field, replace
from typing import Any, Self

from rtvoice.errors import UserError
from rtvoice.live.protocol import RouteJson
from rtvoice.live.saved_state import SavedState
from rtvoice.live.sound_system import headsets, virtual_microphone
from rtvoice.live.sound_system.cables import best_inlet, is_cable, outlet_of
from rtvoice.live.sound_system.filters import awaits_rtvoice, carries_rtvoice, origins
from rtvoice.live.sound_system.portaudio import offered_devices, rescan
from rtvoice.live.sound_system.server import NoServerError, Snapshot, ask_server, printable, take_snapshot
from rtvoice.system import sound


@dataclass(frozen=True)
class Device:
    name: str
    description: str = ""
    default: bool = False
    monitor_of: str | None = None
    """For an input that carries what a speaker plays, not a voice."""
    virtual: bool = False
    """Where `call` sends the voice, or a filter behind that. It must never be the microphone."""
    twins: list[str] = field(default_factory=list)
    """Other devices with the same description."""
    index: int = -1
    """The server's or PortAudio's number. A device that is plugged in again has a new one."""
    node: str = ""
    """PipeWire's own number."""
    channels: int = 1
    positions: list[int] = field(default_factory=list)
    """The server's name for each channel. Empty without a server."""
    is_bluetooth: bool = False
    is_dormant: bool = False
    """A headset in its music profile. The name is then its card's, and its source will have the same description."""

    @property
    def label(self) -> str:
        return printable(self.description or self.name)

    @property
    def is_real(self) -> bool:
        return not self.virtual and not self.monitor_of


@dataclass(frozen=True)
class Devices:
    inputs: list[Device]
    outputs: list[Device]
    server: str | None
    """Which one they belong to, if any: pipewire or pulseaudio."""


@dataclass(frozen=True)
class Route:
    """The devices that were chosen. An engine waits for them, and never wanders to others."""

    server: str | None
    microphone: Device
    speaker: Device | None
    call: Device | None

    @classmethod
    def from_json(cls, values: RouteJson) -> Self:
        speaker, call = (Device(**fields) if fields else None for fields in (values["speaker"], values["call"]))
        return cls(values["server"], Device(**values["microphone"]), speaker, call)

    def to_json(self) -> RouteJson:
        speaker, call = (asdict(device) if device else None for device in (self.speaker, self.call))
        return {"server": self.server, "microphone": asdict(self.microphone), "speaker": speaker, "call": call}


def _server_devices(found: list[Any], default: str) -> list[Device]:
    return [
        Device(
            each.name,
            each.description or "",
            default=each.name == default,
            monitor_of=getattr(each, "monitor_of_sink_name", None),
            twins=[other.name for other in found if other is not each and other.description == each.description],
            index=each.index,
            node=each.proplist.get("object.id", ""),
            channels=each.channel_count,
            positions=list(each.channel_list_raw),
        )
        for each in found
    ]


def devices_in(snapshot: Snapshot) -> Devices:
    inputs = [
        replace(
            device,
            virtual=carries_rtvoice(snapshot, source) or awaits_rtvoice(snapshot, source),
            is_bluetooth=any(map(headsets.is_bluetooth, origins(snapshot, source))),
        )
        for source, device in zip(
            snapshot.sources, _server_devices(snapshot.sources, snapshot.info.default_source_name), strict=True
        )
    ]
    inputs += [
        Device(card.name, headsets.label_of(card), positions=[0], is_bluetooth=True, is_dormant=True)
        for card in headsets.dormant_cards(snapshot)
    ]
    return Devices(inputs, _server_devices(snapshot.sinks, snapshot.info.default_sink_name), snapshot.server)


def _portaudio_devices(kind: str) -> list[Device]:
    return [
        Device(
            name,
            default=position == 0,
            virtual=is_cable(name),
            index=index,
            channels=channels,
        )
        for position, (name, (index, channels)) in enumerate(offered_devices(kind).items())
    ]


def direct_devices() -> Devices:
    return Devices(_portaudio_devices("input"), _portaudio_devices("output"), server=None)


def list_devices(server_only: bool = False) -> Devices:
    try:
        return devices_in(ask_server(take_snapshot))
    except NoServerError:
        if server_only:
            raise
        rescan()
        return direct_devices()


def locate(chosen: Device, devices: list[Device]) -> Device | None:
    """The chosen device as it is now. A Bluetooth headset can come back under another name."""
    named = [device for device in devices if device.name == chosen.name]
    alike = [
        device
        for device in devices
        if device.is_real and device.description == chosen.description != "" and device.name not in chosen.twins
    ]
    found = named or alike
    return found[0] if len(found) == 1 else None


class DeviceTracker:
    """Follows a chosen device. One that is ever seen beside it is another, however it describes itself."""

    def __init__(self) -> None:
        self._known: tuple[str, Device] | None = None

    def last_seen(self, chosen: Device) -> Device:
        known = self._known
        return known[1] if known and known[0] == chosen.name else chosen

    def find(self, chosen: Device | None, devices: list[Device]) -> Device | None:
        if chosen and (found := locate(last := self.last_seen(chosen), devices)):
            self._known = chosen.name, replace(found, twins=sorted({*last.twins, *found.twins}))
            return found
        return None


def _listed(devices: list[Device]) -> str:
    described = (f"{d.label} ({printable(d.name)})" if d.label != d.name else d.name for d in devices)
    return ", ".join(described) or "none"


def _choose(devices: list[Device], wanted: str | None, noun: str) -> Device:
    real = [device for device in devices if device.is_real]
    if not wanted:
        if not real:
            raise UserError(f"No {noun} was found. Plug one in. Then check that `rtvoice devices` lists it.")
        return max(real, key=lambda device: device.default)
    text = wanted.casefold()
    matches = (
        [device for device in devices if device.name == wanted]
        or [device for device in real if headsets.are_one_headset(device.name, wanted)]
        or [device for device in real if device.description.casefold() == text]
        or [device for device in real if text in device.name.casefold() or text in device.description.casefold()]
    )
    if len(matches) == 1:
        return matches[0]
    if matches:
        raise UserError(f"More than one {noun} matches {wanted!r}. Choose one of: {_listed(matches)}")
    raise UserError(f"There is no {noun} named {wanted!r}. Plug it in, or choose one of: {_listed(real)}")


def _named_microphone(devices: Devices, name: str) -> Device | None:
    found = [d for d in devices.inputs if d.is_real and (d.name == name or headsets.are_one_headset(d.name, name))]
    return found[0] if found else None


def _behind_default(devices: Devices, saved: SavedState) -> Device | None:
    """Making rtvoice the default must not change which microphone it listens to. A default chosen since then does."""
    has_changed = any(d.default and d.is_real and saved.stand_in not in ("", d.name) for d in devices.inputs)
    return None if has_changed else _named_microphone(devices, saved.behind_default)


def automatic_microphone(devices: Devices, saved: SavedState, in_use: Device | None) -> Device | None:
    """The one that "Automatic" is to change to, if any. `in_use` is None while that one is unplugged."""
    real = [device for device in devices.inputs if device.is_real and not device.is_dormant]
    wanted = _behind_default(devices, saved) or next((device for device in real if device.default), None)
    if not (wanted or in_use) and saved.behind_default:  # the server would have chosen another, were it not for us
        wanted = next(iter(real), None)
    return wanted if wanted and not (in_use and wanted.name == in_use.name) else None


def choose_microphone(devices: Devices, wanted: str | None) -> Device:
    usual = None if wanted else _behind_default(devices, SavedState.load())
    microphone = usual or _choose(devices.inputs, wanted, "microphone")
    if microphone.virtual:
        raise UserError(f"{microphone.label} carries rtvoice's own output. Choose a microphone from `rtvoice devices`.")
    return microphone


def choose_speaker(devices: Devices, wanted: str | None) -> Device:
    if (speaker := _choose(devices.outputs, wanted, "speaker")).virtual:
        raise UserError(f"{speaker.label} leads to your calls, and is no speaker. Choose one from `rtvoice devices`.")
    return speaker


def call_device(devices: Devices) -> Device:
    if devices.server:
        return Device(virtual_microphone.SOURCE, virtual=True)
    if not (inlet := best_inlet(device.name for device in devices.outputs)):
        raise UserError(f"Calls need a virtual audio cable on this system. {' '.join(sound.CABLE_STEPS)}")
    return next(device for device in devices.outputs if device.name == inlet)


def call_microphone(devices: Devices) -> str | None:
    """What a call app must choose. None if there is no cable."""
    if devices.server:
        return virtual_microphone.SOURCE
    inlet = best_inlet(device.name for device in devices.outputs)
    return inlet and (outlet_of(inlet, (device.name for device in devices.inputs)) or inlet)


def _without_feedback(route: Route) -> Route:
    if route.speaker and route.speaker.name == route.microphone.monitor_of:
        raise UserError(
            f"Playing to {route.speaker.label} would feed the voice back. Choose another output from `rtvoice devices`."
        )
    return route


def choose_route(microphone: str | None, speaker: str | None, *, call: bool, listen: bool) -> Route:
    """`listen` sends the voice to a speaker, and `call` to the virtual microphone."""
    devices = list_devices(server_only=call and sound.HAS_SERVER)
    to_call = call_device(devices) if call else None
    source = choose_microphone(devices, microphone)
    sink = choose_speaker(devices, speaker) if listen else None
    return _without_feedback(Route(devices.server, source, sink, to_call))


def _current_name(wanted: str | None, chosen: Device | None, devices: list[Device]) -> str | None:
    found = locate(chosen, devices) if chosen and wanted == chosen.name else None
    return found.name if found else wanted


def with_microphone(route: Route, wanted: str | None) -> Route:
    devices = list_devices(server_only=bool(route.server))
    microphone = choose_microphone(devices, _current_name(wanted, route.microphone, devices.inputs))
    return _without_feedback(replace(route, microphone=microphone))


def with_speaker(route: Route, wanted: str | None) -> Route:
    devices = list_devices(server_only=bool(route.server))
    speaker = choose_speaker(devices, _current_name(wanted, route.speaker, devices.outputs))
    return _without_feedback(replace(route, speaker=speaker))
