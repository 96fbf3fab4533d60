"""What the tray shows of a status."""

from rtvoice.desktop.tray_icons import IconName, pixmaps
from rtvoice.desktop.wording import Tone, faults_of, headline, power_of
from rtvoice.live.protocol import Status
from rtvoice.system.interfaces import TrayState

_ICONS: dict[Tone, IconName] = {"muted": "muted", "heard": "live", "ready": "live", "quiet": "live"}


def tray_state(status: Status) -> TrayState:
    said = headline(power_of(status), status, status["raw_apps"])
    if said.tone == "ready" and status["asleep"]:
        text = "The microphone is off. It wakes by itself."
        return TrayState(pixmaps("asleep"), "Asleep until a call begins", text, False)
    icon = _ICONS.get(said.tone, "asleep" if said.tone == "busy" and status["state"] != "recovering" else "trouble")
    text = (icon == "trouble" and " ".join(faults_of(status))) or said.text
    return TrayState(pixmaps(icon), said.title, text, status["mute"])
