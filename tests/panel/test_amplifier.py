"""The amplifier, which the page calls "Speak in the room"."""

import asyncio
import json
from types import SimpleNamespace

import pytest
from playwright.sync_api import expect

from rtvoice.desktop.preferences import load_preferences, remember
from rtvoice.files.settings_file import save_settings, settings_path
from rtvoice.live.microphone_gains import remember_gain
from rtvoice.panel.actions import perform
from rtvoice.panel.model import Panel
from rtvoice.settings import Settings
from tests.helpers import is_corrected, speak, words
from tests.live.calls import ask
from tests.panel.helpers import PATIENCE_S, Client, hears
from tools.measure_panel import start_panel
from tools.sound_server import wait_for

SPEAKER = '--Kitchen "<b>radio</b>"'


def test_one_button_plays_the_voice_and_leaves_the_call_as_it_was(desk):
    server, loudness = desk.server, desk.control("slider", "Loudness")
    server.add_speaker("radio", description=SPEAKER)
    server.add_microphone("clip", "Clip")
    server.start_rtvoice("call", "--muted", "--input", "mic")
    desk.open()
    loudness.fill("3")
    wait_for(lambda: desk.saved().get("gain_db") == 3, PATIENCE_S, "the gain of calls")
    desk.open("amplifier")
    speak(server, "clip_feed")
    desk.control("combobox", "Loudspeaker").select_option(label=SPEAKER)
    desk.control("combobox", "Microphone").select_option(label="Clip")
    loudness.fill("2")
    wait_for(lambda: '"room_gain_db":2' in (server.folder / "rtvoice/panel.json").read_text(), PATIENCE_S, "the gain")
    assert (server.status()["gain_db"], server.status()["input"]) == (3, "mic")
    speakers = server.record("speakers.monitor")
    desk.press("Start speaking")
    desk.sees(f"It comes from {SPEAKER}")
    hears(server.record("radio.monitor"), is_corrected, "the voice")
    assert server.status()["gain_db"] == 2 and not speakers.since().any()
    desk.assert_accessible()

    desk.open()
    expect(desk.control("heading", "In the room")).to_be_visible()
    desk.assert_whole()
    loudness.fill("-4")
    desk.control("slider", "Strength").fill("80")
    desk.control("combobox", "Microphone").select_option(index=0)
    wanted = {"mode": "live", "gain_db": -4, "strength": 0.8, "input": "mic"}
    wait_for(lambda: server.status().items() >= wanted.items(), PATIENCE_S, "the changes")
    desk.restart_panel("amplifier")
    expect(loudness).to_have_value("-4")
    desk.press("Stop speaking")
    desk.sees("Callers cannot hear you")
    call = {"mode": "call", "mute": True, "gain_db": 3, "strength": 0.8}
    assert (
        server.status().items() >= call.items() and ask(server, "status", settings=True)["settings"]["input"] == "mic"
    )
    assert desk.saved() == {"version": 1, "gain_db": 3, "strength": 0.8}

    server.remove("sink", "radio")
    desk.press("Start speaking")
    desk.sees("There is no speaker named")
    assert server.status().items() >= call.items()


def test_a_muted_call_is_never_heard_and_the_rooms_mute_stays_in_the_room(server):
    server.start_rtvoice("call", "--muted")
    speak(server)
    panel, app = Client(start_panel(server, "--no-browser")[1]), server.record("rtvoice", app="Zoom")
    try:
        wait_for(lambda: server.status()["apps"], PATIENCE_S, "the app")
        status, text = panel.act("amplifier", on=True)
        app.take(1)
        assert not app.since().any()
        assert status == 400 and "Zoom is in a muted call" in text and server.status()["mode"] == "call"
        app.process.kill()
        for action in (("mute", False), ("amplifier", True), ("mute", True), ("amplifier", False)):
            assert panel.act(action[0], on=action[1])[0] == 200
        assert (server.status()["mode"], server.status()["mute"]) == ("call", False)
    finally:
        server.rtvoice("stop")


def test_a_saved_recording_has_the_gain_of_calls_on_its_microphone():
    save_settings(None, {"gain_db": 3})
    remember_gain("Headset", None, 3.0)
    panel = Panel(None)
    room = Settings(gain_db=11, strength=0.5).model_dump()
    panel.call.status = {"mode": "live", "input_description": "Headset", "settings": room}
    saved = []
    panel.recorder._sentence = SimpleNamespace(save=saved.append)
    for microphone in ("Headset", "Clip"):
        panel.recorder._microphone = microphone
        asyncio.run(perform(panel, "save", {}))
    assert [(settings.gain_db, settings.strength) for settings in saved] == [(3, 0.5), (0, 0.5)]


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
    assert client.act("set", mode="live", changes={"gain_db": decibels})[0] == 400
    assert load_preferences().amplifier_gain_db == 0


def test_choices_from_before_there_was_an_amplifier_are_kept():
    (path := settings_path(None).with_name("panel.json")).parent.mkdir(parents=True)
    path.write_text(json.dumps(released := {"welcomed": True, "bypass": True, "monitor": True}))
    remember(amplifier_speaker="Radio")
    assert load_preferences().amplifier_speaker == "Radio"
    assert json.loads(path.read_text()).items() >= (released | {"room_speaker": "Radio"}).items()
