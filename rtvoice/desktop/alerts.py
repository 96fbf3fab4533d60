"""Which notifications are due. Each is said once for each time that it comes true, and not again too soon."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from rtvoice.desktop.wording import raw_warning, unheard
from rtvoice.live.protocol import DetailedStatus
from rtvoice.system.interfaces import PhoneCall

STILL_SPEAKING_S = 4.5  # speech is judged over three seconds, which must not reach back to before the mute
SILENT_FROM_THE_START_S = 10.0


@dataclass(frozen=True)
class Alert:
    kind: str
    subject: str
    title: str = field(compare=False)
    text: str = field(compare=False)
    after_s: float = field(default=0.0, compare=False)
    """It must have been true for this long."""
    again_s: float = field(default=30.0, compare=False)
    can_unmute: bool = field(default=False, compare=False)
    is_urgent: bool = field(default=False, compare=False)
    call: PhoneCall | None = field(default=None, compare=False)

    @property
    def actions(self) -> dict[str, str]:
        offered = {"unmute": "Unmute"} if self.can_unmute else {}
        if self.call:
            offered = ({"answer": "Answer"} if self.call.is_ringing else {}) | {"hang-up": "Hang up"}
        return offered | {"default": "Open rtvoice"}


def _obstacle(status: DetailedStatus) -> str | None:
    if status["mute"]:
        return "mute"
    if status["lacks_microphone"]:
        return "gone"
    return "system-mute" if any(warning["kind"] == "microphone-muted" for warning in status["warnings"]) else None


def _unheard(app: str, obstacle: str, microphone: str) -> Alert:
    title, reason = {
        "mute": ("You are muted", "rtvoice is muted"),
        "system-mute": ("Your microphone is muted", f"{microphone} is muted in the sound settings"),
        "gone": ("Your microphone is gone", f"{microphone} is not connected"),
    }[obstacle]
    text = f"{app} has started to listen, but {reason}."
    return Alert(obstacle, app, title, text, again_s=5.0, can_unmute=obstacle == "mute", is_urgent=True)


def _about_call(call: PhoneCall) -> Alert:
    """Titles are logged, so the caller is named only in the text. The number can come a moment after the ring."""
    kind, title = ("ringing", "Your phone is ringing") if call.is_ringing else ("call", "Telephone call")
    text = call.caller or "The caller is not known."
    return Alert(kind, f"{call.handle} {call.caller}", title, text, again_s=0.0, is_urgent=call.is_ringing, call=call)


class Alerts:
    def __init__(self) -> None:
        self.calls: list[PhoneCall] = []
        self._met: dict[str, str | None] = {}  # for each app: the obstacle that has stood since it began to listen
        self._listened_since = self._unmuted_at = 0.0
        self._has_spoken_muted = self._began_silent = False
        self._true_since: dict[Alert, float] = {}
        self._settled: set[Alert] = set()
        self._said_at: dict[Alert, float] = {}

    def _about_apps(self, status: DetailedStatus, now: float) -> Iterator[Alert]:
        obstacle, microphone = _obstacle(status), status["input_description"]
        if not self._met:
            self._listened_since = now
        self._met = {app: obstacle if self._met.get(app, obstacle) == obstacle else None for app in status["apps"]}
        yield from (_unheard(app, met, microphone) for app, met in self._met.items() if met)
        for app in status["raw_apps"] if status["mode"] == "call" else ():
            text = raw_warning([app], status)
            yield Alert("raw-app", app, "An app hears your untreated voice", text, after_s=2.0, again_s=600.0)

    def _about_speech(self, status: DetailedStatus, now: float) -> Iterator[Alert]:
        if not (status["mute"] and status["apps"]):
            self._unmuted_at, self._has_spoken_muted = now, False
        self._has_spoken_muted |= status["is_speaking"] and now - self._unmuted_at > STILL_SPEAKING_S
        if self._has_spoken_muted:
            text = f"rtvoice is muted. {unheard(status)}."
            yield Alert("speaking", "", "Are you speaking?", text, again_s=60.0, can_unmute=True, is_urgent=True)
        # A headset that is silent in its pauses has been heard by then, and must not raise this at each of them.
        silence = next((w["message"] for w in status["warnings"] if w["kind"] == "microphone-silent"), None)
        self._began_silent = bool(silence) and (
            self._began_silent or now - self._listened_since < SILENT_FROM_THE_START_S
        )
        if silence and self._began_silent:
            yield Alert("silent", "", "No sound from your microphone yet", silence, after_s=15.0, again_s=600.0)

    def _true(self, status: DetailedStatus, now: float) -> Iterator[Alert]:
        yield from map(_about_call, self.calls)
        yield from self._about_apps(status, now)
        yield from self._about_speech(status, now)
        for warning in status["warnings"]:
            if warning["kind"] == "state-damaged":  # at login, nothing else would say why
                yield Alert("damaged", "", "rtvoice has started muted", warning["message"], can_unmute=True)
            if warning["kind"] == "microphone-blocked":
                yield Alert("blocked", "", "Your microphone is blocked", warning["message"], again_s=600.0)
        if status["lacks_microphone"]:
            text = f"{unheard(status)} until {status['input_description']} is back. Plug it in, or switch it on."
            yield Alert("lost", "", "Your microphone is gone", text, after_s=2.0, is_urgent=bool(status["apps"]))

    def follow(self, status: DetailedStatus, now: float) -> list[Alert]:
        """Those that are to be shown, until `note_shown` is told that they were."""
        self._true_since = {alert: self._true_since.get(alert, now) for alert in self._true(status, now)}
        self._said_at = {alert: said for alert, said in self._said_at.items() if now < said + alert.again_s}
        self._settled &= self._true_since.keys()
        ripe = [alert for alert, since in self._true_since.items() if now - since >= alert.after_s]
        self._settled |= {alert for alert in ripe if now < self._said_at.get(alert, -alert.again_s) + alert.again_s}
        if "gone" in self._met.values():  # which says the same
            self._settled |= {alert for alert in ripe if alert.kind == "lost"}
        return [alert for alert in ripe if alert not in self._settled]

    def note_shown(self, alert: Alert, now: float) -> None:
        self._settled.add(alert)
        self._said_at[alert] = now

    def is_true(self, alert: Alert) -> bool:
        return alert in self._true_since
