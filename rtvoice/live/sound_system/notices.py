"""What is wrong around a voice that is flowing: the things that rtvoice must not mend by itself."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rtvoice.live.protocol import WarningKind
from rtvoice.live.sound_system.apps import callers, is_phone, names_of, raw_streams
from rtvoice.live.sound_system.devices import Device
from rtvoice.live.sound_system.server import Snapshot, printable

QUIET = 0.25  # as mixers show it, which is 36 dB down
QUIET_S = 1.0


@dataclass(frozen=True)
class Notice:
    kind: WarningKind
    message: str


RINGING_ROOM = Notice(
    "ringing-room",
    "This room echoes, which blurs your words. A headset, or sitting closer to the microphone, will help more than "
    "any setting.",
)


class LowVolumeDebouncer:
    """Holds back a notice of low volume until it has lasted: PipeWire lists a new stream at 0% for a moment."""

    def __init__(self) -> None:
        self._due: dict[str, float] = {}

    def lasting(self, found: list[Notice], now: float) -> list[Notice]:
        """Time is counted for each control, so that a notice does not lapse when its slider or its mute is moved."""
        controls = {n: n.message.rpartition(" is ")[0] for n in found if n.kind.endswith(("-quiet", "-muted"))}
        self._due = {
            control: now if notice.kind.endswith("-muted") else self._due.get(control, now + QUIET_S)
            for notice, control in controls.items()
        }
        return [notice for notice in found if notice not in controls or now >= self._due[controls[notice]]]


def volume_of(control: Any) -> float:
    return max(control.volume.values, default=1.0)


def about_mute(kind: WarningKind, title: str) -> Notice:
    return Notice(kind, f"{title} is muted in the sound settings. Unmute it there.")


def about_raw_apps(names: list[str], microphone: str, instead: str | None) -> Notice:
    """`instead` is the microphone to choose in them, where they offer a choice."""
    fault = f"{' and '.join(names)} can hear you through {microphone}, uncorrected and even while rtvoice is muted."
    return Notice("raw-app", f"{fault} Choose {instead} as the microphone there." if instead else fault)


def _silenced(control: Any, title: str, muted: WarningKind, quiet: WarningKind) -> Iterator[Notice]:
    if control and control.mute:
        yield about_mute(muted, title)
    elif control and volume_of(control) < QUIET * (getattr(control, "base_volume", 0) or 1):
        yield Notice(quiet, f"{title} is at {volume_of(control):.0%} in the sound settings. Turn it up there.")


def about_damage(kept: list[Path]) -> Notice:
    return Notice(
        "state-damaged",
        "A file in which rtvoice remembers your choices was damaged, perhaps by a power cut. So it has started muted,"
        f" to be safe. Check your choices, and unmute. The file is kept as {' and '.join(map(str, kept))}.",
    )


def about_microphone(snapshot: Snapshot, microphone: Device) -> Iterator[Notice]:
    title = f"The microphone {microphone.label}"
    yield from _silenced(snapshot.source(microphone.name), title, "microphone-muted", "microphone-quiet")


def about_speaker(snapshot: Snapshot, speaker: Device, our_stream: Any) -> Iterator[Notice]:
    yield from _silenced(snapshot.sink(speaker.name), f"The output {speaker.label}", "speaker-muted", "speaker-quiet")
    yield from _silenced(our_stream, "The playback of rtvoice", "speaker-muted", "speaker-quiet")


def about_apps(snapshot: Snapshot) -> Iterator[Notice]:
    for stream in callers(snapshot):
        yield from _silenced(stream, f"The recording of {names_of([stream])[0]}", "app-muted", "app-quiet")
    for source in snapshot.sources:
        if streams := [stream for stream in raw_streams(snapshot) if stream.source == source.index]:
            instead = None if all(map(is_phone, streams)) else "rtvoice"
            yield about_raw_apps(names_of(streams), printable(source.description or source.name), instead)
    if phones := names_of(filter(is_phone, raw_streams(snapshot))):
        yield Notice(
            "raw-phone",
            f"{' and '.join(phones)} uses this computer as a hands-free set. Take the call back on the phone's own"
            " screen. For later calls, run `rtvoice phone on`.",
        )
