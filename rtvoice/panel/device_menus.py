"""The lists to choose a microphone or a loudspeaker from."""

from collections import Counter
from collections.abc import Callable
from typing import Any, TypeAlias

from rtvoice.errors import UserError
from rtvoice.live.sound_system.devices import Device, Devices, choose_microphone, choose_speaker

Menu: TypeAlias = list[dict[str, Any]]
Chooser: TypeAlias = Callable[[Devices, str | None], Device]


def _resolved(choose: Chooser, devices: Devices | None, wanted: str | None) -> Device | None:
    try:
        return choose(devices, wanted) if devices else None
    except UserError:
        return None


def _menu(choose: Chooser, devices: Devices | None, wanted: str | None, in_use: str | None) -> Menu:
    """`in_use` is the everyday name of the device that a running rtvoice has."""
    is_input = choose is choose_microphone
    listed = (devices.inputs if is_input else devices.outputs) if devices else []
    real = [device for device in listed if device.is_real]
    chosen, usual = _resolved(choose, devices, wanted) if wanted else None, _resolved(choose, devices, None)
    automatic = in_use if in_use and not wanted else usual and usual.label
    none = "No microphone" if is_input else "No loudspeaker"
    label = f"Automatic (now {automatic})" if automatic else none if devices else "Automatic"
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


def microphone_menu(devices: Devices | None, wanted: str | None, in_use: str | None) -> Menu:
    return _menu(choose_microphone, devices, wanted, in_use)


def speaker_menu(devices: Devices | None, wanted: str | None, in_use: str | None) -> Menu:
    return _menu(choose_speaker, devices, wanted, in_use)
