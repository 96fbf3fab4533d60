"""The settings of a call and of the amplifier. Each has its own gain and devices, and they share the rest.

A call's own are in the settings file, with a gain for each microphone. The amplifier's are in the preferences.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from rtvoice.desktop.background import running_status
from rtvoice.desktop.preferences import Preferences, remember
from rtvoice.desktop.whole_names import chosen_microphone
from rtvoice.errors import UserError
from rtvoice.files.settings_file import load_settings, save_settings, settings_path
from rtvoice.live.control import request
from rtvoice.live.microphone_gains import gain_for, remember_gain
from rtvoice.live.protocol import DetailedStatus, Mode
from rtvoice.live.sound_system.devices import Devices, list_devices
from rtvoice.settings import Settings, changed

OWN = {"gain_db": "amplifier_gain_db", "input": "amplifier_microphone", "output": "amplifier_speaker"}
"""Each setting that is not shared, and the preference that holds the amplifier's."""


def microphone_label(devices: Devices | None, wanted: str | None) -> str | None:
    """The menu saves a microphone by its label, so that holds while it is unplugged."""
    try:
        return chosen_microphone(devices, wanted).label if devices else wanted
    except UserError:
        return wanted


def call_settings(saved: Settings, config: Path | None, microphone: str | None) -> Settings:
    """What a call would start with, on the microphone of that label."""
    return saved.model_copy(update={"gain_db": gain_for(microphone, config, saved.gain_db)}) if microphone else saved


def amplifier_settings(saved: Settings, preferences: Preferences) -> Settings:
    """Until it has been used, it has the call's microphone."""
    own = {key: getattr(preferences, name) for key, name in OWN.items()}
    return saved.model_copy(update={key: value for key, value in own.items() if value is not None})


def unsaved_in(call: DetailedStatus, saved: Settings, config: Path | None) -> dict[str, Any]:
    """Those of its own settings that came from flags, or were set without saving."""
    usual = call_settings(saved, config, call["input_description"])
    return {key: call["settings"][key] for key in OWN if call["settings"][key] != getattr(usual, key)}


def _save(changes: Mapping[str, Any], config: Path | None, is_running: bool) -> Path | None:
    """Returns the `config` that they went to, since a running rtvoice may have been given another."""
    if not is_running:
        save_settings(config, changes)
        return config
    path = Path(request({"command": "set", "changes": dict(changes), "save": True})["saved"] or "")
    return config if path == settings_path(config).absolute() else None if path == settings_path(None) else path


def _calls_microphone(config: Path | None) -> str | None:
    if (status := running_status()) and status["mode"] == "call":
        return status["input_description"]
    try:
        devices = list_devices()
    except UserError:
        devices = None
    return microphone_label(devices, load_settings(config).input)


def change_settings(mode: Mode, changes: Mapping[str, Any], config: Path | None) -> None:
    """Keep them for that mode, and apply them to whatever runs and has them."""
    checked = changed(Settings(), changes)
    running = status["mode"] if (status := running_status()) else None
    own = {key: getattr(checked, key) for key in changes if key in OWN}
    if shared := {key: value for key, value in changes.items() if key not in OWN}:
        _save(shared, config, bool(running))
    if own and mode == "live":
        if running == "live":
            request({"command": "set", "changes": own, "save": False})
        remember(**{OWN[key]: value for key, value in own.items()})
    elif own:
        config = _save(own, config, running == "call")
        if "gain_db" in own and (microphone := _calls_microphone(config)):
            remember_gain(microphone, config, checked.gain_db)
