"""What is said about a call to someone who has no terminal."""

import re
from dataclasses import dataclass
from typing import Literal, TypeAlias

from rtvoice.build import build_id
from rtvoice.live.protocol import FLOWING, DetailedStatus, Status, WarningKind
from rtvoice.system import sound

Power: TypeAlias = Literal["off", "starting", "on", "live", "stuck"]
Tone = Literal["heard", "ready", "quiet", "muted", "off", "busy", "trouble"]

_FOR_THE_PANEL = {
    r" Then check that `rtvoice devices` lists it\.| from `rtvoice devices`| with --input": "",
    r"(?<=[Cc]hoose) one of: .*": " another.",
    r"(?<=keeps failing) \(.*?\)(?=\. Run)|(?<=correction cannot start) \((?s:.*)\)": "",  # the log has the cause
    r"(?<=crashed) \(status -?\d+\)|\[Errno \d+\] ": "",
    r"Run `rtvoice doctor`": "Open Help, and check this computer",
    r"Run `rtvoice phone on`": "Open the Phone page",
    r"run `rtvoice phone on`": "switch on telephone calls on the Phone page",
    r"Start it with `rtvoice call`.*": "Turn it on first.",
    r"If Ctrl-Z suspended it.*": "Wait a moment, and try again.",
    r", or run: systemctl .*": ".",
}
_SILENCING: set[WarningKind] = {
    "microphone-muted",
    "microphone-blocked",
    "cable-muted",
    "no-virtual-microphone",
    "filter-loop",
    "headset-profile",
}
_WEAKENING: set[WarningKind] = {"microphone-quiet", "app-muted", "app-quiet", "voice-faint"}
OUTDATED = "rtvoice has been upgraded, but the earlier one is still running. After your call, turn it off and on."
COMPILING = "Preparing rtvoice for this computer. This happens once, and takes a minute or two."
DAMAGED = (
    "A file in which rtvoice remembers your choices was damaged, perhaps by a power cut. Check your choices. "
    "To be safe, rtvoice will be muted when it next starts."
)
SEE_BELOW = "The note below says what to do."
NOT_HEARD = "Callers cannot hear you"
NOT_PASSED = "Your voice does not pass through rtvoice"
NOT_PLAYED = "Your voice is not being played"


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


def power_of(status: Status | None) -> Power:
    return "off" if not status else "live" if status["mode"] == "live" else "on"


def offered_microphone(status: Status | None) -> str:
    return (status and status.get("call_microphone")) or ("rtvoice" if sound.HAS_SERVER else "the virtual cable")


def raw_warning(apps: list[str], status: Status) -> str:
    """The amplifier offers no microphone to choose."""
    warning = f"{_subject(apps)} using your microphone directly, so rtvoice can neither correct nor mute you there."
    remedy = f" Choose {offered_microphone(status)} as the microphone in the app."
    return warning + remedy * (status["mode"] != "live")


def would_be_heard(apps: list[str]) -> str:
    return (
        f"{_subject(apps)} in a muted call, and would hear your ordinary microphone while you speak in the room. "
        "End the call first."
    )


def unheard(status: Status) -> str:
    """What follows when no voice passes. An app that has a real microphone still hears it, and we may not know."""
    if status["mode"] == "live":
        return NOT_PLAYED
    return NOT_PASSED if status["raw_apps"] or not status.get("knows_apps", True) else NOT_HEARD


def _lacks_microphone(status: Status) -> bool:
    """The server tells of it before the engine does."""
    return bool(status.get("lacks_microphone"))


def _not_on(power: Power, raw_apps: list[str]) -> Headline:
    if power == "starting":
        return Headline("busy", "Starting…", "This takes a few seconds.", "Starting")
    if power == "stuck":
        text = "Callers may or may not hear you. To be sure that they do not, use the mute button of your call app."
        return Headline("trouble", "rtvoice does not answer", text, "No answer")
    if raw_apps:
        offered = "it" if sound.HAS_SERVER else offered_microphone(None)
        text = f"{_subject(raw_apps)} using your microphone directly. Turn rtvoice on, and choose {offered} in the app."
        return Headline("trouble", "Callers hear your untreated voice", text, "Off")
    outcome = f"{NOT_HEARD} through rtvoice" if sound.HAS_SERVER else NOT_PASSED
    return Headline("off", "rtvoice is off", f"{outcome} until you turn it on.", "Off")


def _obstacle(status: Status) -> Headline | None:
    title = unheard(status)
    if _lacks_microphone(status):
        return Headline("trouble", title, SEE_BELOW, "Not heard")
    if status["state"] == "compiling":
        text = f"This happens once, and takes a minute or two. {title} yet."
        return Headline("busy", "Preparing rtvoice for this computer…", text, "Preparing")
    if status["state"] == "starting":
        return _not_on("starting", [])
    kinds = {warning["kind"]: warning["message"] for warning in status["warnings"]}
    if status["state"] == "waiting" or kinds.keys() & _SILENCING:
        return Headline("trouble", title, SEE_BELOW, "Not heard")
    if status["state"] == "recovering":
        return Headline("busy", title, "rtvoice is trying to bring your voice back.", "Not heard")
    if kinds.keys() & _WEAKENING:
        return Headline("trouble", "Callers may not hear you", SEE_BELOW, "Hardly heard")
    if silence := kinds.get("microphone-silent"):
        who = "Callers hear" if status.get("knows_apps", True) else "rtvoice hears"
        return Headline("quiet", f"{who} silence just now", silence, "Silent")
    return None


def _amplifying(status: Status, direct: str) -> Headline:
    kinds = {warning["kind"] for warning in status["warnings"]}
    silent = Headline("trouble", NOT_PLAYED, SEE_BELOW, "Not played")
    if _lacks_microphone(status):
        return silent
    if status["state"] == "compiling":
        return Headline("busy", "Preparing rtvoice for this computer…", "This takes a minute or two.", "Preparing")
    if status["state"] == "starting":
        return _not_on("starting", [])
    if status["state"] not in FLOWING or kinds & {*_SILENCING, "speaker-muted"}:
        return silent
    text = f"It comes from {status['output_description']}. rtvoice is not set up for calls meanwhile. {direct}".strip()
    if "feedback" in kinds:
        return Headline("trouble", "Turned down, so that it does not howl", text, "Turned down")
    return Headline("trouble" if direct else "heard", "Your voice is playing in the room", text, "In the room")


def headline(power: Power, status: Status | None, raw_apps: list[str]) -> Headline:
    """It never says that callers cannot hear you while an app has the real microphone."""
    if not status or power == "stuck":
        return _not_on(power, raw_apps)
    direct = raw_warning(raw_apps, status) if raw_apps else ""
    if status["mute"]:
        if raw_apps:
            return Headline("trouble", "Muted, but you can still be heard", direct, "Muted, but still heard")
        return Headline("muted", "You are muted", f"{unheard(status)}.", "MUTED")
    if status["mode"] == "live":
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
    if not status.get("knows_apps", status["output"] == "rtvoice"):
        return Headline(
            "heard", "rtvoice is on", f"Any app that uses {offered_microphone(status)} hears {voice}.", "On"
        )
    text = f"No app is listening yet. In your call app, choose the microphone named {offered_microphone(status)}."
    if phones := status.get("phones"):
        text = f"{_subject(phones)} connected, and its calls can come here. In a call app, choose rtvoice."
    return Headline("ready", "Ready for a call", text, "Ready")


def hindrance(power: Power, status: Status | None) -> str:
    """What stands in the way of a call, as a clause. It is empty only if the headline says that nothing does."""
    said = headline(power, status, status["raw_apps"] if status else [])
    if status and status["mode"] == "live":
        return "rtvoice is speaking in the room, and is not set up for calls"
    if status and status["mute"]:
        return "you are muted"
    if said.tone == "busy" and said.title not in (NOT_HEARD, NOT_PASSED):
        return "rtvoice is still starting"
    return "" if said.tone in ("heard", "ready") else said.title[0].lower() + said.title[1:]


def pick_up(power: Power, status: Status | None) -> dict[str, str]:
    """The last line of the setup, and its look."""
    if power != "on" or not status:
        return {"look": "hint", "text": "rtvoice must be on for calls before a call app can find it."}
    if status["apps"]:
        apps, but = " and ".join(status["apps"]), hindrance(power, status)
        ending = f", but {but}." if but else ". You are ready for calls."
        return {"look": "waiting" if but else "success", "text": f"{apps} picked up rtvoice{ending}"}
    if status.get("knows_apps", status["output"] == "rtvoice"):
        return {"look": "waiting", "text": "Waiting for an app to pick up rtvoice…"}
    text = f"rtvoice cannot see which apps use {offered_microphone(status)}. Check it with a test call."
    return {"look": "waiting", "text": text}


def state_detail(status: Status) -> str:
    """The `detail` without the warnings that end it."""
    return status["detail"].removesuffix(" ".join(warning["message"] for warning in status["warnings"])).strip()


def faults_of(status: Status) -> list[str]:
    """Each with its remedy."""
    reason = "" if status["state"] == "compiling" else state_detail(status)
    if _lacks_microphone(status):  # the engine may still blame whatever ended its stream
        reason = f"The microphone {status['input_description']} is gone. Plug it back in."
    warnings = [warning["message"] for warning in status["warnings"] if warning["kind"] != "raw-app"]
    if any(reason in warning for warning in warnings):  # a back end's refusal is repeated in `fallback`
        reason = ""
    raw = [raw_warning(status["raw_apps"], status)] if status["raw_apps"] else []
    return [plain(fault) for fault in (reason, *warnings) if fault] + raw


def notices(status: DetailedStatus | None, faults: list[str]) -> list[str]:
    """`faults` are those that the panel has found itself."""
    found = [plain(fault) for fault in faults]
    if status:
        found += faults_of(status) + [OUTDATED] * (status.get("build") != build_id())
    return list(dict.fromkeys(filter(None, found)))
