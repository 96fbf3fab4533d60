"""What the tray shows of a status."""

from rtvoice.desktop.tray_icons import IconName, pixmaps
from rtvoice.desktop.wording import Tone, headline
from rtvoice.live.protocol import Status
from rtvoice.system.interfaces import TrayState

_ICONS: dict[Tone, IconName] = {"muted": "muted", "heard": "live", "ready": "live", "quiet": "live"}


def tray_state(status: Status) -> TrayState:
    said = headline("live" if status["mode"] == "live" else "on", status, status["raw_apps"])
    if said.tone == "ready" and status["asleep"]:
        text = "The microphone is off. It wakes by itself."
        return TrayState(pixmaps("asleep"), "Asleep until a call begins", text, False)
    icon = _ICONS.get(said.tone, "asleep" if status["state"] in ("starting", "compiling") else "trouble")
    text = status["detail"] if icon == "trouble" and status["detail"] else said.text
    return TrayState(pixmaps(icon), said.title, text, status["mute"])
