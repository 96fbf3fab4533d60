"""The amplifier, which the page calls "Speak in the room"."""

import json

import pytest
from playwright.sync_api import expect

from rtvoice.desktop.preferences import load_preferences, remember
from rtvoice.files.settings_file import settings_path
from tests.helpers import is_corrected, speak, words
from tests.panel.helpers import PATIENCE_S, hears
from tools.sound_server import wait_for

SPEAKER = '--Kitchen "<b>radio</b>"'


def test_one_button_plays_the_voice_and_leaves_the_call_as_it_was(desk):
    server = desk.server
    server.add_speaker("radio", description=SPEAKER)
    server.start_rtvoice("call", "--muted")
    desk.open("amplifier")
    speak(server)
    desk.control("combobox", "Loudspeaker").select_option(label=SPEAKER)
    desk.control("slider", "Loudness").fill("3")
    wait_for(lambda: '"room_gain_db":3' in (server.folder / "rtvoice/panel.json").read_text(), PATIENCE_S, "the gain")
    speakers = server.record("speakers.monitor")
    desk.press("Start speaking")
    desk.sees(f"It comes from {SPEAKER}")
    hears(server.record("radio.monitor"), is_corrected, "the voice")
    assert server.status()["gain_db"] == 3 and not speakers.since().any()
    desk.assert_accessible()
    desk.press("Stop speaking")
    desk.sees("Callers cannot hear you")
    status = server.status()
    assert (status["mode"], status["mute"], status["gain_db"], desk.saved()) == ("call", True, 0, {})

    server.remove("sink", "radio")
    desk.press("Start speaking")
    desk.sees("There is no speaker named")
    assert (server.status()["mode"], server.status()["mute"]) == ("call", True)


def test_it_shows_what_the_room_will_bear_and_when_it_has_turned_down(desk):
    server = desk.server
    desk.open("amplifier")
    desk.control("combobox", "Loudspeaker").select_option("mic_feed")
    desk.press("Start speaking")
    desk.sees("Keep speaking")
    assert server.status()["output"] == "mic_feed"
    server.play(0.2 * words(60))
    desk.sees("The room will bear about")
    expect(desk.control("meter", "Room to spare")).not_to_have_attribute("aria-valuenow", "0")
    desk.control("slider", "Loudness").fill("24")
    desk.sees("Turned down, so that it does not howl")
    desk.sees("This is too loud for the room")
    desk.press("Stop speaking")
    expect(desk.control("button", "Start speaking")).to_be_visible()
    assert server.status()["state"] == "stopped"


@pytest.mark.parametrize("decibels", [31, -1e9, True, "loud"])
def test_a_wrong_loudness_is_refused(client, decibels):
    assert client.act("amplifier-gain", decibels=decibels)[0] == 400
    assert load_preferences().amplifier_gain_db == 0


def test_choices_from_before_there_was_an_amplifier_are_kept():
    (path := settings_path(None).with_name("panel.json")).parent.mkdir(parents=True)
    path.write_text(json.dumps(released := {"welcomed": True, "bypass": True, "monitor": True}))
    remember(amplifier_speaker="Radio")
    assert load_preferences().amplifier_speaker == "Radio"
    assert json.loads(path.read_text()) == released | {"room_speaker": "Radio", "room_gain_db": 0, "setup_step": 0}
