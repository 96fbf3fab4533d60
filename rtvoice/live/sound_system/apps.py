"""Which programs record, and from what."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from rtvoice import system
from rtvoice.errors import DesktopError
from rtvoice.live.sound_system.cables import is_cable
from rtvoice.live.sound_system.filters import LINK_GROUP, NOBODY, carries_rtvoice, input_streams, origins
from rtvoice.live.sound_system.server import ROLE, NoServerError, Snapshot, ask_server, printable, take_snapshot
from rtvoice.live.sound_system.virtual_microphone import SOURCE
from rtvoice.system.interfaces import Endpoint

_LOOPBACK = "Loopback to "
_LEVEL_METERS = ("org.PulseAudio.pavucontrol", "org.gnome.VolumeControl", "org.kde.kmixd", "org.kde.plasma-pa")


def _is_meter(stream: Any) -> bool:
    return (
        stream.resample_method == "peaks"
        or stream.proplist.get("stream.monitor") == "true"
        or stream.proplist.get("application.id") in _LEVEL_METERS
    )


def others_streams(snapshot: Snapshot) -> list[Any]:
    """Those of apps and of filters."""
    return [stream for stream in snapshot.recordings if ROLE not in stream.proplist and not _is_meter(stream)]


def is_phone(stream: Any) -> bool:
    """One for which the computer is a hands-free set. PulseAudio joins it to the microphone by a loopback."""
    properties = stream.proplist
    name = properties.get("media.name") or ""  # None if it is not UTF-8
    is_loopback = name.startswith(_LOOPBACK) and stream.client == NOBODY
    is_gateway = properties.get("api.bluez5.profile") == "headset-audio-gateway"
    return is_gateway or (is_loopback and properties.get("media.role") == "phone")


def is_of_an_app(stream: Any) -> bool:
    """Not ours, nor a filter's. A phone counts as one."""
    is_own_client = stream.client != NOBODY and ROLE not in stream.proplist and LINK_GROUP not in stream.proplist
    return is_own_client or is_phone(stream)


def app_streams(snapshot: Snapshot) -> list[Any]:
    return list(filter(is_of_an_app, others_streams(snapshot)))


def _on_rtvoice(snapshot: Snapshot, streams: list[Any]) -> list[Any]:
    carriers = {
        source.index
        for source in snapshot.sources
        if any(origin.name == SOURCE or origin.index in snapshot.linked_by_hand for origin in origins(snapshot, source))
    }
    return [stream for stream in streams if stream.source in carriers]


def callers(snapshot: Snapshot) -> list[Any]:
    """The streams of the apps that record from rtvoice, directly or through filters."""
    return _on_rtvoice(snapshot, app_streams(snapshot))


def has_listener(snapshot: Snapshot) -> bool:
    """`doctor` and a loopback to a speaker listen too. A paused stream, a level meter and an unused filter do not."""
    idle = [stream for source in snapshot.sources for stream in input_streams(snapshot, source)]
    return any(not (s.corked or _is_meter(s) or s in idle) for s in _on_rtvoice(snapshot, snapshot.recordings))


def _everyday_name(properties: Mapping[str, str]) -> str:
    """Streams are often named by the library that opened them. Every Electron app says "Chromium input"."""
    name, program = properties.get("application.name", ""), properties.get("application.process.binary", "")
    if through_alsa := re.fullmatch(r"(?:ALSA plug-in|PipeWire ALSA) \[(.+)\]", name):
        return through_alsa[1]
    if name == "WEBRTC VoiceEngine" or (name == "Chromium input" and not re.match("chrom|electron|exe$|$", program)):
        return program[:1].upper() + program[1:] or "An app"
    return (
        name.removesuffix(" input").removesuffix(" VoiceEngine") or program or properties.get("node.name") or "An app"
    )


def _name_of(stream: Any) -> str:
    if is_phone(stream):
        return (stream.proplist.get("media.name") or "").removeprefix(_LOOPBACK) or "A phone"
    return _everyday_name(stream.proplist)


def shown_name(name: str) -> str:
    return printable(name)[:60]


def names_of(streams: Iterable[Any]) -> list[str]:
    return sorted({shown_name(_name_of(stream)) for stream in streams})


def raw_streams(snapshot: Snapshot) -> list[Any]:
    """On any real microphone: each of them hears the user, uncorrected and never muted."""
    real = {s.index for s in snapshot.sources if not s.monitor_of_sink_name and not carries_rtvoice(snapshot, s)}
    return [stream for stream in app_streams(snapshot) if stream.source in real and not stream.corked]


def has_unexplained_app(snapshot: Snapshot) -> bool:
    """Whether one records from a source that is neither hardware nor visibly fed by anything."""
    recorded = {stream.source for stream in raw_streams(snapshot)}
    ends = (origins(snapshot, source)[-1] for source in snapshot.sources if source.index in recorded)
    return any(end.card == NOBODY and not end.monitor_of_sink_name for end in ends)


def apps_in(inputs: Iterable[Endpoint]) -> list[str]:
    return sorted({shown_name(session.app) for each in inputs for session in each.sessions or () if session.app})


def apps_on_microphones() -> list[str]:
    """Empty where the system does not tell."""
    try:
        if system.endpoints:
            return apps_in(each for each in system.endpoints.survey() if not is_cable(each.name))
        return names_of(raw_streams(ask_server(take_snapshot)))
    except (NoServerError, DesktopError):
        return []
