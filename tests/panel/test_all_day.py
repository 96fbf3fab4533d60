"""The page outside a good call: sleep, a silent or faint microphone, and the default microphone."""

import json

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.helpers import decibels, hoarse, is_corrected, speak
from tests.panel.helpers import PATIENCE_S, hears
from tools.sound_server import wait_for

ALL_APPS = "Use rtvoice in all apps"
SET_HIDDEN = """(value) => {
    Object.defineProperty(document, "hidden", { value, configurable: true });
    document.dispatchEvent(new Event("visibilitychange"));
}"""


@pytest.mark.oldest
def test_a_page_in_view_keeps_the_meters_moving_and_a_hidden_one_lets_it_sleep(desk):
    server, page = desk.server, desk.open()
    server.start_rtvoice("call")
    speak(server)
    page.wait_for_timeout(5000)
    assert not server.status()["asleep"]
    page.evaluate(SET_HIDDEN, True)
    server.await_sleep()
    page.evaluate(SET_HIDDEN, False)
    wait_for(lambda: not server.status()["asleep"], PATIENCE_S, "it to wake")
    expect(desk.control("meter", "What you say")).not_to_have_attribute("aria-valuenow", "0")


def test_silence_and_a_faint_voice_are_not_called_heard(desk):
    server = desk.server
    desk.open()
    server.start_rtvoice("call", "--strength", "0")
    call = server.record("rtvoice")
    desk.sees("Callers hear silence just now")
    desk.sees("With some headsets that is normal")
    server.play(faint := np.tile(hoarse(), 60) * 10 ** (-56 / 20) / hoarse().std())
    desk.sees("Callers may not hear you")
    desk.assert_accessible()
    desk.press("Set Loudness for my voice")
    desk.sees("Callers can hear you")
    hears(call, lambda sound: decibels(sound, faint) == pytest.approx(29, abs=2), "a louder voice")
    assert desk.saved()["gain_db"] >= 28
    assert json.loads((server.folder / "rtvoice/microphones.json").read_text())["gains_db"]["mic"] >= 28


def test_all_apps_get_the_corrected_voice_until_that_is_switched_off(either_desk):
    desk, server = either_desk, either_desk.server
    desk.open()
    speak(server)
    desk.control("switch", ALL_APPS).check()  # before it is on
    desk.press("Turn on")
    wait_for(lambda: server.default("source") == "rtvoice", PATIENCE_S, "the default")
    hears(browser := server.record(None), is_corrected, "the corrected voice")
    desk.sees("Recorder is listening")
    desk.press("Mute")
    desk.sees("You are muted")
    desk.control("switch", ALL_APPS).click()
    desk.sees("will stay on rtvoice until the call ends")
    desk.press("Cancel")
    desk.press("Unmute")
    desk.sees("Recorder is listening")
    desk.control("switch", ALL_APPS).click()
    desk.sees("will switch to your ordinary microphone")
    desk.press("Switch off anyway")
    wait_for(lambda: server.default("source") == "mic", PATIENCE_S, "the old default")
    browser.process.kill()
    desk.sees("No app is listening yet")
    desk.control("switch", ALL_APPS).check()
    wait_for(lambda: server.default("source") == "rtvoice", PATIENCE_S, "the default")

    said = server.rtvoice("uninstall").stdout
    assert "Closed the panel" in said and desk.process.wait(PATIENCE_S) == 0
    assert server.status()["state"] == "stopped" and "rtvoice" not in server.names("source")
    server.start_rtvoice("call")
    server.await_sleep()
    assert server.default("source") == "mic"
