"""Which microphones there are, who listens to them, and why none can be used."""

import logging
from dataclasses import dataclass, field

from rtvoice import system
from rtvoice.desktop.whole_names import chosen_microphone
from rtvoice.errors import UserError
from rtvoice.live.sound_system.apps import apps_on_microphones
from rtvoice.live.sound_system.devices import Devices, list_devices
from rtvoice.system import sound

log = logging.getLogger(__name__)


@dataclass
class Microphones:
    """What the sound system offers."""

    devices: Devices | None = None
    fault: str | None = None
    raw_apps: list[str] = field(default_factory=list)


def survey_microphones(wanted: str | None, with_apps: bool) -> Microphones:
    found = Microphones()
    try:
        found.devices = list_devices(server_only=sound.HAS_SERVER)
        if with_apps:
            found.raw_apps = apps_on_microphones()
        chosen_microphone(found.devices, wanted)
        found.fault = system.privacy.microphone_block() if system.privacy else None
    except UserError as error:
        log.warning("No microphone can be used: %s", error, exc_info=True)
        found.fault = str(error)
    return found
