"""Which programs record, and from what."""

from collections.abc import Iterable
from typing import Any

from rtvoice.live.sound_system.server import ROLE, NoServerError, Scene, ask_server, look, printable
from rtvoice.live.sound_system.virtual_microphone import is_ours

_LEVEL_METERS = ("org.PulseAudio.pavucontrol", "org.gnome.VolumeControl", "org.kde.kmixd", "org.kde.plasma-pa")
_NO_CLIENT = 0xFFFFFFFF


def _is_app(stream: Any) -> bool:
    """Not ours, not a part of the server, and not a mixer's level meter."""
    properties = stream.proplist
    return not (
        ROLE in properties
        or stream.client == _NO_CLIENT
        or "node.link-group" in properties
        or stream.resample_method == "peaks"
        or properties.get("stream.monitor") == "true"
        or properties.get("application.id") in _LEVEL_METERS
    )


def app_streams(scene: Scene) -> list[Any]:
    return [stream for stream in scene.recordings if _is_app(stream)]


def streams_on(scene: Scene, source: Any) -> list[Any]:
    return [stream for stream in app_streams(scene) if source and stream.source == source.index]


def names_of(streams: Iterable[Any]) -> list[str]:
    keys = ("application.name", "application.process.binary", "node.name")
    names = (next(filter(None, map(stream.proplist.get, keys)), "An app") for stream in streams)
    return sorted({printable(name)[:60] for name in names})


def raw_streams(scene: Scene) -> list[Any]:
    """On any real microphone: each of them hears the user, uncorrected and never muted."""
    real = {
        source.index
        for source in scene.sources
        if not source.monitor_of_sink_name
        and not is_ours(source.name)
        and not is_ours(source.proplist.get("device.master_device"))
    }
    return [stream for stream in app_streams(scene) if stream.source in real and not stream.corked]


def apps_on_microphones() -> list[str]:
    """Empty where there is no sound server to ask."""
    try:
        return names_of(raw_streams(ask_server(look)))
    except NoServerError:
        return []
