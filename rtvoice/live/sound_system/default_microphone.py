"""The switch "Use rtvoice in all apps", which makes rtvoice the system's default microphone whenever it runs."""

from typing import Any

from rtvoice.live.saved_state import SavedState
from rtvoice.live.sound_system.devices import choose_microphone, devices_in
from rtvoice.live.sound_system.server import Snapshot
from rtvoice.live.sound_system.virtual_microphone import SOURCE


def take_default(pulse: Any, snapshot: Snapshot, saved: SavedState) -> None:
    """Now, or at the next start. Raises UserError if there is no microphone to go back to."""
    microphone = choose_microphone(devices_in(snapshot), None).name
    saved.update(behind_default=microphone, stand_in=microphone)
    if snapshot.source(SOURCE):
        pulse.source_default_set(SOURCE)


def give_back_default(pulse: Any, snapshot: Snapshot, saved: SavedState) -> None:
    """While rtvoice is not running too, since the server remembers its name."""
    present = [device for device in devices_in(snapshot).inputs if device.is_real and not device.is_dormant]
    is_untouched = not any(device.default and device.name != saved.stand_in for device in present)
    if present and (saved.behind_default or snapshot.info.default_source_name == SOURCE):
        before = max(present, key=lambda device: (is_untouched and device.name == saved.behind_default, device.default))
        pulse.source_default_set(before.name)
    saved.update(behind_default="", stand_in="")
