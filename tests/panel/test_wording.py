"""The headline must be true, whatever happens at once."""

import itertools

import pytest

from rtvoice.desktop.wording import headline, plain
from rtvoice.errors import UserError
from rtvoice.live.control import NotRunningError
from rtvoice.live.sound_system.devices import Device, Devices, choose_microphone
from rtvoice.live.sound_system.server import FrozenServerError
from rtvoice.panel.device_menus import microphone_menu

STATES = ("starting", "compiling", "running", "uncorrected", "waiting", "recovering")
UNHEARD = ("microphone-muted", "microphone-silent", "voice-faint", "filter-loop", "headset-profile")


def test_the_headline_never_promises_privacy_or_a_voice_that_is_not_there():
    for state, mute, bypass, apps, raw_apps, kinds in itertools.product(
        STATES, (False, True), (False, True), ([], ["Zoom"]), ([], ["Firefox"]), ([], *([kind] for kind in UNHEARD))
    ):
        status = {"state": state, "mute": mute, "bypass": bypass, "strength": 1, "apps": apps, "output": "rtvoice"}
        said = headline("on", status | {"warnings": [{"kind": kind, "message": "Why."} for kind in kinds]}, raw_apps)
        words = f"{said.title} {said.text}"
        is_heard = state in ("running", "uncorrected") and bool(apps) and not mute and not kinds
        assert (said.title == "Callers can hear you") == is_heard
        assert not (raw_apps and "cannot hear" in words)
        assert ("muted" in said.tab.lower()) == mute
        assert ("your corrected voice" in words) == (is_heard and state == "running" and not bypass)
    for power in ("off", "starting", "stuck"):
        assert "cannot hear" not in headline(power, None, ["Firefox"]).text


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
    assert microphone_menu(devices, "gone", "Webcam")[-1] == {
        "value": "gone",
        "label": "Webcam (not plugged in)",
        "chosen": True,
    }
