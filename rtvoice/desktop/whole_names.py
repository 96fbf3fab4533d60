"""Devices that were chosen by their whole name.

The commands take any part of a name. So while "Headset" is unplugged, that name would find "Headset Pro".
"""

import logging
from collections.abc import Iterable
from dataclasses import replace

from rtvoice.desktop.preferences import load_preferences, remember
from rtvoice.errors import UserError
from rtvoice.live.sound_system.devices import Device, Devices, choose_microphone, choose_speaker, list_devices
from rtvoice.live.sound_system.headsets import are_one_headset

MOST_NAMES = 50

log = logging.getLogger(__name__)


def _is_named(device: Device, name: str) -> bool:
    return name in (device.name, device.description) or are_one_headset(device.name, name)


def note_whole_names(devices: Devices, names: Iterable[str | None]) -> None:
    """Remember those that are the whole name of one of these devices."""
    known, present = load_preferences().whole_names, devices.inputs + devices.outputs
    if new := {name for name in names if name and name not in known and any(_is_named(d, name) for d in present)}:
        try:
            remember(whole_names=[*known, *sorted(new)][-MOST_NAMES:])
        except UserError:
            log.warning("The names of the chosen devices cannot be remembered", exc_info=True)


def _candidates(devices: list[Device], wanted: str | None) -> list[Device]:
    """None of them, if a whole name is absent."""
    is_absent = wanted and not any(_is_named(device, wanted) for device in devices)
    return [] if is_absent and wanted in load_preferences().whole_names else devices


def chosen_microphone(devices: Devices, wanted: str | None) -> Device:
    return choose_microphone(replace(devices, inputs=_candidates(devices.inputs, wanted)), wanted)


def chosen_speaker(devices: Devices, wanted: str | None) -> Device:
    return choose_speaker(replace(devices, outputs=_candidates(devices.outputs, wanted)), wanted)


def find_chosen_microphone(wanted: str | None) -> Device:
    return chosen_microphone(list_devices(), wanted)
