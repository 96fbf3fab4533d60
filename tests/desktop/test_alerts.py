"""Notifications are sparing."""

from rtvoice.desktop.alerts import Alerts

CALM = {
    "mode": "call",
    "mute": False,
    "lacks_microphone": False,
    "is_speaking": False,
    "input_description": "Headset",
    "apps": ["Zoom"],
    "raw_apps": [],
    "warnings": [],
}
SILENT = {"warnings": [{"kind": "microphone-silent", "message": "Nothing is coming."}]}


def said(*spells):
    """Each spell is its length in seconds, and how it differs from a calm call."""
    alerts, kinds = Alerts(), []
    for now, changes in enumerate((changes for seconds, changes in spells for _ in range(seconds)), 1000):
        for alert in alerts.follow(CALM | changes, now):
            alerts.note_shown(alert, now)
            kinds.append(alert.kind)
    return kinds


def test_yesterdays_mute_is_named_at_each_call_but_not_one_given_during_it():
    idle, call = (60, {"mute": True, "apps": []}), (600, {"mute": True})
    assert said(idle, call, idle, call) == ["mute", "mute"]
    assert said((10, {}), call) == []


def test_speech_is_named_once_a_mute_and_not_the_words_just_before_it():
    talking, muted = {"is_speaking": True}, {"mute": True}
    assert said((10, talking), (3, talking | muted), (60, muted)) == []
    assert said((10, {}), *[(20, muted), (20, talking | muted)] * 10) == ["speaking"]
    assert said((600, talking | muted | {"apps": []})) == []


def test_a_headset_that_gates_its_pauses_is_left_in_peace():
    assert said((12, {"is_speaking": True}), (600, SILENT)) == []
    assert said((7, {}), (600, SILENT)) == ["silent"]


def test_a_loose_plug_and_a_restless_app_do_not_flood_the_screen():
    assert said((5, {}), (1, {"lacks_microphone": True}), (5, {})) == []
    assert said(*[(3, {}), (4, {"lacks_microphone": True})] * 4) == ["lost"]
    assert said(*[(10, {}), (10, {"raw_apps": ["Firefox"]})] * 20) == ["raw-app"]


def test_one_cause_brings_one_notification():
    assert (
        len(said((3, {"apps": []}), (1, {"lacks_microphone": True, "apps": []}), (60, {"lacks_microphone": True}))) == 1
    )
