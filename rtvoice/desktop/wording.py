"""What is said about a call to someone who has no terminal."""

import re
from dataclasses import dataclass
from typing import Literal, TypeAlias

from rtvoice.build import build_id
from rtvoice.live.protocol import FLOWING, DetailedStatus, Status, WarningKind

Power: TypeAlias = Literal["off", "starting", "on", "live", "stuck"]
Tone = Literal["heard", "ready", "quiet", "muted", "off", "busy", "trouble"]

_FOR_THE_PANEL = {
    r" Then check that `rtvoice devices` lists it\.| from `rtvoice devices`| with --input": "",
    r"(?<=[Cc]hoose) one of: .*": " another.",
    r"Run `rtvoice doctor`": "Open Help, and check this computer",
    r"Start it with `rtvoice call`.*": "Turn it on first.",
    r"If Ctrl-Z suspended it.*": "Wait a moment, and try again.",
    r", or run: systemctl .*": ".",
}
_SILENCING: set[WarningKind] = {"microphone-muted", "no-virtual-microphone", "filter-loop", "headset-profile"}
_WEAKENING: set[WarningKind] = {"microphone-quiet", "app-muted", "app-quiet", "voice-faint"}
_SAID_ELSEWHERE: set[WarningKind] = {"raw-app", "microphone-silent"}
OUTDATED = "rtvoice has been upgraded, but the earlier one is still running. After your call, turn it off and on."
COMPILING = "Preparing rtvoice for this computer. This happens once, and takes a minute or two."
SEE_BELOW = "The note below says what to do."
NOT_HEARD = "Callers cannot hear you"


@dataclass(frozen=True)
class Headline:
    tone: Tone
    title: str
    text: str
    tab: str


def plain(message: str) -> str:
    """With the panel's controls in place of commands and flags. Any other advice stays whole."""
    for advice, replacement in _FOR_THE_PANEL.items():
        message = re.sub(advice, replacement, message)
    return message.strip()


def _subject(apps: list[str]) -> str:
    return f"{apps[0]} is" if len(apps) == 1 else f"{', '.join(apps[:-1])} and {apps[-1]} are"


def _raw_warning(apps: list[str]) -> str:
    return (
        f"{_subject(apps)} using your microphone directly, so rtvoice can neither correct nor mute you there. "
        "In the app\N{RIGHT SINGLE QUOTATION MARK}s sound settings, choose the microphone named rtvoice."
    )


def _not_on(power: Power, raw_apps: list[str]) -> Headline:
    if power == "starting":
        return Headline("busy", "Starting…", "This takes a few seconds.", "Starting")
    if power == "stuck":
        text = "Callers may or may not hear you. To be sure that they do not, use the mute button of your call app."
        return Headline("trouble", "rtvoice does not answer", text, "No answer")
    if raw_apps:
        text = f"{_subject(raw_apps)} using your microphone directly. Turn rtvoice on, and choose it in the app."
        return Headline("trouble", "Callers hear your untreated voice", text, "Off")
    return Headline("off", "rtvoice is off", "Callers cannot hear you through rtvoice until you turn it on.", "Off")


def _obstacle(status: Status) -> Headline | None:
    if status["state"] == "compiling":
        text = "This happens once, and takes a minute or two. Callers cannot hear you yet."
        return Headline("busy", "Preparing rtvoice for this computer…", text, "Preparing")
    if status["state"] == "starting":
        return _not_on("starting", [])
    kinds = {warning["kind"]: warning["message"] for warning in status["warnings"]}
    if status["state"] == "waiting" or kinds.keys() & _SILENCING:
        return Headline("trouble", NOT_HEARD, SEE_BELOW, "Not heard")
    if status["state"] == "recovering":
        return Headline("busy", NOT_HEARD, "Your voice should be back in a moment.", "Not heard")
    if kinds.keys() & _WEAKENING:
        return Headline("trouble", "Callers may not hear you", SEE_BELOW, "Hardly heard")
    if silence := kinds.get("microphone-silent"):
        return Headline("quiet", "Callers hear silence just now", silence, "Silent")
    return None


def _amplifying(status: Status, direct: str) -> Headline:
    kinds = {warning["kind"] for warning in status["warnings"]}
    if status["state"] == "compiling":
        return Headline("busy", "Preparing rtvoice for this computer…", "This takes a minute or two.", "Preparing")
    if status["state"] == "starting":
        return _not_on("starting", [])
    if status["state"] not in FLOWING or kinds & {"microphone-muted", "speaker-muted"}:
        return Headline("trouble", "Your voice is not being played", SEE_BELOW, "Not played")
    text = f"It comes from {status['output_description']}. rtvoice is not set up for calls meanwhile. {direct}".strip()
    if "feedback" in kinds:
        return Headline("trouble", "Turned down, so that it does not howl", text, "Turned down")
    return Headline("trouble" if direct else "heard", "Your voice is playing in the room", text, "In the room")


def headline(power: Power, status: Status | None, raw_apps: list[str]) -> Headline:
    """It never says that callers cannot hear you while an app has the real microphone."""
    if not status or power == "stuck":
        return _not_on(power, raw_apps)
    direct = f"{_subject(raw_apps)} using your microphone directly." if raw_apps else ""
    if status["mute"]:
        if raw_apps:
            return Headline("trouble", "Muted, but you can still be heard", direct, "Muted, but still heard")
        text = "Your voice is not being played." if power == "live" else f"{NOT_HEARD}."
        return Headline("muted", "You are muted", text, "MUTED")
    if power == "live":
        return _amplifying(status, direct)
    obstacle = _obstacle(status)
    if raw_apps and (obstacle or not status["apps"]):
        return Headline("trouble", "Callers hear your untreated voice", direct, "Wrong microphone")
    return obstacle or _flowing(status)


def _flowing(status: Status) -> Headline:
    is_corrected = status["state"] == "running" and not status["bypass"] and status["strength"] > 0
    voice = "your corrected voice" if is_corrected else "your untreated voice"
    if status["apps"] and status.get("asleep"):  # it has paused its recording, or rtvoice is waking just now
        return Headline(
            "ready", "Ready for a call", f"{_subject(status['apps'])} connected, but not listening.", "Ready"
        )
    if status["apps"]:
        return Headline("heard", "Callers can hear you", f"{_subject(status['apps'])} listening to {voice}.", "Heard")
    if status["output"] != "rtvoice":  # a virtual cable, which does not tell who listens
        return Headline("heard", "rtvoice is on", f"Any app that uses the virtual cable hears {voice}.", "On")
    text = "No app is listening yet. In your call app, choose the microphone named rtvoice."
    return Headline("ready", "Ready for a call", text, "Ready")


def notices(status: DetailedStatus | None, faults: list[str]) -> list[str]:
    """Each fault with its remedy."""
    found = [plain(fault) for fault in faults]
    if status:
        reason = "" if status["state"] == "compiling" else status["detail"]
        for warning in status["warnings"]:
            reason = reason.replace(warning["message"], "")  # `detail` repeats them
        found += [plain(reason), *(plain(w["message"]) for w in status["warnings"] if w["kind"] not in _SAID_ELSEWHERE)]
        if status["raw_apps"]:
            found.append(_raw_warning(status["raw_apps"]))
        if status.get("build") != build_id():
            found.append(OUTDATED)
    return list(dict.fromkeys(filter(None, found)))
