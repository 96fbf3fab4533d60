"""Whatever is said of a status must be true, wherever it is said and whatever happens at once."""

import itertools
import re
from contextlib import closing
from typing import get_args

import pytest

from rtvoice.build import build_id
from rtvoice.cli.display import Display
from rtvoice.desktop.alerts import Alerts
from rtvoice.desktop.tray_state import tray_state
from rtvoice.desktop.whole_names import note_whole_names
from rtvoice.desktop.wording import headline, hindrance, notices, pick_up, plain, power_of
from rtvoice.errors import UserError
from rtvoice.live.control import NotRunningError
from rtvoice.live.doctor import VIRTUAL, Check, verdict
from rtvoice.live.protocol import FLOWING, State, WarningKind
from rtvoice.live.sound_system.devices import Device, Devices, choose_microphone
from rtvoice.live.sound_system.server import FrozenServerError
from rtvoice.panel.device_menus import microphone_menu

UNHEARD = {"microphone-muted", "microphone-silent", "microphone-quiet", "voice-faint", "app-muted", "app-quiet"}
UNHEARD |= {"filter-loop", "headset-profile", "no-virtual-microphone", "microphone-blocked", "cable-muted"}
PASSED = [Check(VIRTUAL, True, "fine")]
EITHER = (False, True)


def status_of(mode="call", state="running", reason="", kinds=(), **others):
    warnings = [{"kind": kind, "message": f"About {kind}."} for kind in kinds]
    return {
        **{"mode": mode, "state": state, "warnings": warnings, "mute": False, "bypass": False, "strength": 1},
        **{"apps": [], "raw_apps": [], "asleep": False, "lacks_microphone": False, "is_speaking": True},
        **{"output": "rtvoice", "input_description": "Headset", "output_description": "Radio", "method": "restore"},
        "detail": " ".join(filter(None, [reason, *(warning["message"] for warning in warnings)])),
        "build": build_id(),
        **others,
    }


def every_status():
    warnings = ([], *([kind] for kind in get_args(WarningKind) if kind != "raw-app"))
    for mode, state, kinds, mute, bypass, gone, apps, raw in itertools.product(
        ("call", "live"), get_args(State), warnings, EITHER, EITHER, EITHER, EITHER, EITHER
    ):
        who = {"apps": ["Zoom"] * (apps and mode == "call"), "raw_apps": ["Firefox"] * raw}
        reason = "Why." if state in ("waiting", "recovering", "uncorrected") else ""
        yield status_of(mode, state, reason, kinds, mute=mute, bypass=bypass, lacks_microphone=gone, **who)


def notified(status):
    alerts = Alerts()
    alerts.follow(status | {"mute": False}, 0)
    alerts.follow(status, 1)
    return " ".join(f"{alert.title} {alert.text}" for alert in alerts.follow(status, 60))


def test_no_sentence_promises_privacy_or_a_voice_that_is_not_there():
    for status in every_status():
        power, apps, raw_apps, mute = power_of(status), status["apps"], status["raw_apps"], status["mute"]
        said, tray, setup = headline(power, status, raw_apps), tray_state(status), pick_up(power, status)["text"]
        words, notes = f"{said.title} {said.text}", notices(status, [])
        everywhere = " ".join([words, tray.title, tray.text, setup, notified(status), *notes])
        kinds, gone = {warning["kind"] for warning in status["warnings"]}, status["lacks_microphone"]
        is_clear = power == "on" and status["state"] in FLOWING and not (mute or gone or kinds & UNHEARD)
        is_heard, is_ready = is_clear and bool(apps), is_clear and bool(apps or not raw_apps)

        assert (said.title == "Callers can hear you") == (said.tab == "Heard") == ("You are ready" in setup) == is_heard
        assert (verdict(PASSED, hindrance(power, status)) == "Ready for a call.") == is_ready
        assert is_ready or "ready" not in f"{everywhere} {said.tab}".lower()
        assert ("your corrected voice" in words) == (is_heard and status["state"] == "running" and not status["bypass"])
        assert ("muted" in said.tab.lower()) == tray.is_muted == mute and tray.title == said.title
        assert not ((raw_apps or power == "live") and "cannot hear" in everywhere)
        assert power == "on" or "Choose rtvoice" not in everywhere
        assert not gone or (said.tone in ("trouble", "muted") and "Why." not in notes and "is gone" in notes[0])
        assert "note below" not in tray.text and ("note below" not in words or notes)
        assert all(f"About {kind}." in notes for kind in kinds)
        assert ("started muted" in everywhere) == ("state-damaged" in kinds)


def test_where_the_apps_cannot_be_read_nothing_is_said_of_what_callers_hear():
    cable = {"knows_apps": False, "output": "CABLE Input", "call_microphone": "CABLE Output"}
    for status in (each | cable for each in every_status() if not each["apps"] + each["raw_apps"]):
        said, setup = headline(power_of(status), status, []), pick_up(power_of(status), status)["text"]
        assert not re.search("Callers (can|hear)|No app", f"{said} {setup} {notified(status)}")
    assert "CABLE Output" in headline("on", status_of(**cable), []).text


@pytest.mark.parametrize("power", ["off", "starting", "stuck"])
def test_nothing_is_promised_while_it_is_not_on(power):
    assert "cannot hear" not in headline(power, None, ["Firefox"]).text
    assert re.fullmatch(r"Nothing wrong was found, but rtvoice [a-z ]+\.", verdict(PASSED, hindrance(power, None)))
    assert "must be on" in pick_up(power, None)["text"]


def test_a_fault_is_said_once_and_without_the_programs_own_terms(capfd):
    failing = "The audio engine keeps failing (KeyError: f('x')). Run `rtvoice doctor`."
    status = status_of(state="recovering", warnings=[{"kind": "fallback", "message": f"Using x. {failing}"}])
    assert notices(status | {"detail": f"{failing} Using x. {failing}"}, []) == [
        "Using x. The audio engine keeps failing. Open Help, and check this computer."
    ]
    assert plain("So: correction cannot start (TypingError:\n(x)).") == "So: correction cannot start."
    assert plain("The audio engine crashed (status -11). Restarting.") == "The audio engine crashed. Restarting."
    with closing(Display()) as display:
        for state in ("recovering", "waiting"):
            display.show(status_of(state=state, reason="It is gone."))
    assert capfd.readouterr().out.count("It is gone.") == 1


def refusal(inputs, wanted):
    with pytest.raises(UserError) as raised:
        choose_microphone(Devices(inputs, [], "pulseaudio"), wanted)
    return plain(str(raised.value))


def test_remedies_need_no_terminal_where_the_panel_has_a_control():
    assert refusal([], None).endswith("found. Plug one in.")
    assert refusal([Device("alsa_input.pci-0", "Jack")], "Headset").endswith("Plug it in, or choose another.")
    assert refusal([Device("rtvoice", virtual=True)], "rtvoice").endswith("Choose a microphone.")
    assert plain(str(FrozenServerError())).endswith("Log out and in again.")
    assert plain(str(NotRunningError())).endswith("Turn it on first.")
    assert plain("It is missing. Run: sudo apt install libpulse0").endswith("libpulse0")


def test_the_menu_tells_twins_apart_and_shows_a_missing_choice():
    inputs = [Device("a", "Headset"), Device("b", "Headset", default=True), Device("rtvoice", virtual=True)]
    devices = Devices(inputs, [], "pulseaudio")
    menu = microphone_menu(devices, "b", None)
    assert [(item["label"], item["chosen"]) for item in menu] == [
        ("Automatic (now Headset)", False),
        ("Headset", False),
        ("Headset (2)", True),
    ]
    assert microphone_menu(devices, "gone", {"input": "gone", "input_description": "Webcam"})[-1] == {
        "value": "gone",
        "label": "Webcam (not plugged in)",
        "chosen": True,
    }


def test_the_menu_does_not_take_one_name_for_another_that_contains_it():
    def chosen(inputs, wanted, status=None):
        menu = microphone_menu(Devices(inputs, [], "pulseaudio"), wanted, status)
        return next(item["label"] for item in menu if item["chosen"])

    short, long = Device("a", "Headset"), Device("b", "Headset Pro")
    assert chosen([short, long], "head", {"input": "a", "input_description": "Headset"}) == "Headset"
    note_whole_names(Devices([short, long], [], "pulseaudio"), ["Headset", "Pro"])
    assert chosen([long], "Headset") == "Headset (not plugged in)" and chosen([long], "Pro") == "Headset Pro"
    crossed = [Device("usb", "Webcam"), Device("c", "usb")]
    for item in microphone_menu(Devices(crossed, [], "pulseaudio"), None, None)[1:]:
        assert chosen(crossed, item["value"]) == item["label"]
