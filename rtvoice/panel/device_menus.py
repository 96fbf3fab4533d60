"""The lists to choose a microphone or a loudspeaker from."""

from collections import Counter
from collections.abc import Callable
from typing import Any, TypeAlias

from rtvoice.desktop.whole_names import chosen_microphone, chosen_speaker
from rtvoice.errors import UserError
from rtvoice.live.protocol import Status
from rtvoice.live.sound_system.devices import Device, Devices

Menu: TypeAlias = list[dict[str, Any]]
Chooser: TypeAlias = Callable[[Devices, str | None], Device]


def _resolved(choose: Chooser, devices: Devices | None, wanted: str | None) -> Device | None:
    try:
        return choose(devices, wanted) if devices else None
    except UserError:
        return None


def _menu(choose: Chooser, devices: Devices | None, wanted: str | None, in_use: Device | None) -> Menu:
    """`in_use` is the device that a running rtvoice has, whichever one `wanted` would find by now."""
    is_input = choose is chosen_microphone
    listed = (devices.inputs if is_input else devices.outputs) if devices else []
    real = [device for device in listed if device.is_real]
    found = next((d for d in listed if d.name == in_use.name), None) if in_use else _resolved(choose, devices, wanted)
    chosen = found if wanted else None
    automatic = in_use if in_use and not wanted else _resolved(choose, devices, None)
    none = "No microphone" if is_input else "No loudspeaker"
    label = f"Automatic (now {automatic.label})" if automatic else none if devices else "Automatic"
    menu = [{"value": "", "label": label, "chosen": not wanted}]
    seen: Counter[str] = Counter()
    for device in real + ([chosen] if chosen and chosen not in real else []):
        seen[device.label] += 1
        label = device.label if seen[device.label] == 1 else f"{device.label} ({seen[device.label]})"
        # Saved by its everyday name, which outlasts a Bluetooth headset's own and can be shown while it is unplugged.
        is_clear = device.description and _resolved(choose, devices, device.description) == device
        menu.append(
            {"value": device.description if is_clear else device.name, "label": label, "chosen": device == chosen}
        )
    if wanted and not chosen:
        absence = " (not plugged in)" if devices else ""
        menu.append({"value": wanted, "label": f"{in_use.label if in_use else wanted}{absence}", "chosen": True})
    return menu


def microphone_menu(devices: Devices | None, wanted: str | None, status: Status | None) -> Menu:
    in_use = Device(status["input"], status["input_description"]) if status else None
    return _menu(chosen_microphone, devices, wanted, in_use)


def speaker_menu(devices: Devices | None, wanted: str | None, status: Status | None) -> Menu:
    in_use = Device(status["output"], status["output_description"]) if status else None
    return _menu(chosen_speaker, devices, wanted, in_use)
