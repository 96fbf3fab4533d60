"""What changes slowly: the settings file, the microphones, and what stands in the way of a call."""

import sys
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from rtvoice.desktop.all_apps import is_used_in_all_apps
from rtvoice.desktop.autostart import starts_at_login
from rtvoice.desktop.entry import has_desktop_entries
from rtvoice.desktop.preferences import Preferences, load_preferences
from rtvoice.errors import UserError
from rtvoice.files.settings_file import load_settings
from rtvoice.live.sound_system.apps import apps_on_microphones
from rtvoice.live.sound_system.devices import Device, Devices, choose_microphone, list_devices
from rtvoice.settings import Settings


@dataclass
class Stored:
    """What is on disk."""

    settings: Settings = field(default_factory=Settings)
    fault: str | None = None
    preferences: Preferences = field(default_factory=Preferences)
    autostart: bool | None = None
    all_apps: bool | None = None
    """These two are None where the system has no such thing."""


def read_stored(config: Path | None) -> Stored:
    stored = Stored(preferences=load_preferences())
    if has_desktop_entries():
        stored.autostart, stored.all_apps = starts_at_login(), is_used_in_all_apps()
    try:
        stored.settings = load_settings(config)
    except (UserError, OSError) as error:
        stored.fault = str(error)
    return stored


@dataclass
class Microphones:
    """What the sound system offers."""

    devices: Devices | None = None
    fault: str | None = None
    raw_apps: list[str] = field(default_factory=list)


def survey_microphones(wanted: str | None, with_apps: bool) -> Microphones:
    found = Microphones()
    try:
        found.devices = list_devices(server_only=sys.platform == "linux")
        if with_apps:
            found.raw_apps = apps_on_microphones()
        choose_microphone(found.devices, wanted)
    except UserError as error:
        found.fault = str(error)
    return found


def _resolved(devices: Devices | None, wanted: str | None) -> Device | None:
    try:
        return choose_microphone(devices, wanted) if devices else None
    except UserError:
        return None


def microphone_menu(devices: Devices | None, wanted: str | None, in_use: str | None) -> list[dict[str, Any]]:
    """`wanted` is the setting, and `in_use` the everyday name of the microphone of a running call."""
    real = [device for device in (devices.inputs if devices else []) if device.is_real]
    chosen, usual = _resolved(devices, wanted) if wanted else None, _resolved(devices, None)
    automatic = in_use if in_use and not wanted else usual and usual.label
    label = f"{automatic} (automatic)" if automatic else "No microphone" if devices else "Automatic"
    menu = [{"value": "", "label": label, "chosen": not wanted}]
    seen: Counter[str] = Counter()
    for device in real + ([chosen] if chosen and chosen not in real else []):
        seen[device.label] += 1
        label = device.label if seen[device.label] == 1 else f"{device.label} ({seen[device.label]})"
        # Saved by its everyday name, which outlasts a Bluetooth headset's own and can be shown while it is unplugged.
        value = device.name if device.twins else device.description or device.name
        menu.append({"value": value, "label": label, "chosen": device == chosen})
    if wanted and not chosen:
        absence = " (not plugged in)" if devices else ""
        menu.append({"value": wanted, "label": f"{in_use or wanted}{absence}", "chosen": True})
    return menu
