"""Every control of the main view, judged by what a call app records."""

import pytest
from playwright.sync_api import expect

from rtvoice.settings import Settings
from tests.helpers import decibels, hoarse, is_corrected, is_uncorrected, speak
from tests.panel.helpers import PATIENCE_S, hears, is_silent
from tools.sound_server import wait_for

MARKUP = "<img src=x onerror=alert(1)> & <b>Café</b>"


@pytest.mark.everyday("pulseaudio")
def test_from_off_to_a_call_and_back(either_desk):
    desk, server = either_desk, either_desk.server
    page = desk.open()
    desk.sees("rtvoice is off")
    desk.assert_whole()
    desk.press("Turn on")
    desk.sees("No app is listening yet")
    desk.assert_whole()
    speak(server)
    desk.open_app("Video Call")
    desk.sees("Video Call is listening to your corrected voice")
    hears(call := server.record("rtvoice"), is_corrected, "the corrected voice")
    for meter in ("What you say", "What rtvoice sends"):
        expect(desk.control("meter", meter)).not_to_have_attribute("aria-valuenow", "0")

    desk.control("button", "Mute").dblclick(delay=100)
    expect(page).to_have_title("MUTED – rtvoice")  # noqa: RUF001
    hears(call, is_silent, "silence")
    expect(desk.control("meter", "What rtvoice sends")).to_have_attribute("aria-valuenow", "0")
    desk.press("Unmute")
    hears(call, is_corrected, "the voice")

    desk.control("switch", "Correct my voice").uncheck()
    desk.sees("listening to your untreated voice")
    hears(call, is_uncorrected, "the untreated voice")
    desk.control("slider", "Loudness").fill("-9")
    hears(call, lambda sound: decibels(sound, hoarse()) == pytest.approx(-9, abs=1), "a quieter voice")
    assert desk.saved()["gain_db"] == -9

    desk.press("Turn off")
    desk.sees("may switch to your ordinary microphone")
    desk.press("Cancel")
    assert server.status()["state"] == "running"
    desk.press("Turn off")
    desk.press("Turn off anyway")
    expect(desk.control("button", "Turn on")).to_be_visible()
    assert "rtvoice" not in server.names("source")

    desk.press("Turn on")
    server.await_state("running", seconds=PATIENCE_S)
    assert (server.status()["bypass"], server.status()["gain_db"]) == (True, -9)


def test_it_stays_in_step_with_the_commands_and_works_by_keyboard(desk):
    server, page = desk.server, desk.open()
    projection = desk.control("slider", "Projection")
    expect(projection).to_have_value(f"{100 * Settings().restore.projection:.0f}")
    desk.assert_accessible()
    server.rtvoice("set", "restore.projection=0.9", "--save")
    expect(projection).to_have_value("90")

    server.start_rtvoice("call", "--strength", "0.5", "--gain-db", "20")
    expect(desk.control("slider", "Strength")).to_have_value("50")
    expect(desk.control("slider", "Loudness")).to_have_value("20")
    server.rtvoice("bypass")
    expect(desk.control("switch", "Correct my voice")).not_to_be_checked()
    server.rtvoice("mute")
    desk.sees("You are muted")
    desk.assert_accessible()

    page.reload()
    desk.sees("You are muted")
    keys = {"Unmute": ["Enter"], "Correct my voice": ["Space"], "Strength": ["End"] + 4 * ["ArrowLeft"]}
    keys |= {"Projection": ["Home"], "Less room noise": ["Home", "ArrowRight"]}
    for _ in range(20):
        page.keyboard.press("Tab")
        name = page.evaluate("(document.activeElement.labels?.[0] ?? document.activeElement).innerText")
        for key in keys.pop(name, []):
            page.keyboard.press(key)
    wanted = {"mute": False, "bypass": False, "strength": 0.8, "projection": 0, "denoise": 0.05}
    wait_for(lambda: server.status().items() >= wanted.items(), PATIENCE_S, "the changes")
    assert desk.saved() == {"version": 1, "strength": 0.8, "restore": {"projection": 0, "denoise": 0.05}}

    server.rtvoice("set", "method=paper")
    expect(projection).to_be_disabled()
    server.rtvoice("stop")
    desk.sees("rtvoice is off")


def test_microphones_and_apps_by_their_names_which_stay_text(desk):
    server = desk.server
    server.add_microphone("headset", MARKUP)
    speak(server, "headset_feed")
    page = desk.open()
    app = desk.open_app(MARKUP, "mic")
    desk.sees("Callers hear your untreated voice")
    desk.press("Turn on")
    desk.sees(f"{MARKUP} is using your microphone directly, so")
    desk.press("Mute")
    desk.sees("Muted, but you can still be heard")
    expect(desk.text("using your microphone directly")).to_have_count(1)
    desk.assert_accessible()
    app.kill()
    desk.sees("You are muted")
    desk.press("Unmute")

    call = server.record("rtvoice")
    assert is_silent(call.take(0.5))
    desk.control("combobox", "Microphone").select_option(label=MARKUP)
    hears(call, is_corrected, "the other microphone")
    assert desk.saved()["input"] == MARKUP
    expect(page.locator("main img, main b")).to_have_count(0)
    desk.control("combobox", "Microphone").select_option(index=0)
    hears(call, is_silent, "the usual microphone")


def test_each_microphone_keeps_its_loudness_and_is_not_taken_for_one_with_a_longer_name(desk):
    server, loudness, menu = desk.server, desk.control("slider", "Loudness"), desk.control("combobox", "Microphone")
    server.add_microphone("usb", "Headset")
    server.add_microphone("usb2", "Headset Pro")
    desk.open()

    def choose(label, gain_db):
        menu.select_option(label=label)
        wait_for(lambda: desk.saved().get("input") == label, PATIENCE_S, label)
        expect(loudness).to_have_value(str(gain_db))

    def set_loudness(gain_db):
        loudness.fill(str(gain_db))
        gains = server.folder / "rtvoice/microphones.json"
        wait_for(lambda: gains.exists() and f'"latest_db":{gain_db}' in gains.read_text(), PATIENCE_S, "the gain")

    choose("Headset", 0)
    set_loudness(9)
    choose("Headset Pro", 0)
    desk.press("Turn on")
    desk.sees("Ready for a call")
    set_loudness(-2)
    choose("Headset", 9)
    assert server.status()["gain_db"] == 9

    server.remove("source", "usb")
    expect(menu.locator("option:checked")).to_have_text("Headset (not plugged in)")
    desk.press("Turn off")
    desk.press("Turn on")
    expect(desk.page.locator("#refusal")).to_contain_text("There is no microphone named 'Headset'")
    expect(menu.locator("option:checked")).to_have_text("Headset (not plugged in)")
    choose("Headset Pro", -2)


def test_hearing_yourself_and_microphones_that_come_and_go_leave_the_call_alone(desk):
    server = desk.server
    server.start_rtvoice("call")
    speak(server)
    speakers, switch = server.record("speakers.monitor"), desk.control("switch", "Hear myself")
    desk.open()
    expect(switch).not_to_be_checked()
    assert is_silent(speakers.since())
    switch.check()
    hears(speakers, is_corrected, "the voice in the headphones")
    switch.uncheck()
    hears(speakers, is_silent, "silence in the headphones")
    option = desk.page.locator("#home-view option", has_text="USB Headset")
    server.add_microphone("headset", "USB Headset")
    option.wait_for(state="attached")
    server.remove("source", "headset")
    option.wait_for(state="detached")
    hears(server.record("rtvoice"), is_corrected, "the voice in the call")


def test_the_even_level_is_a_switch_that_reaches_the_call(desk):
    desk.open()
    even = desk.control("switch", "Keep my loudness even")
    expect(even).not_to_be_checked()
    desk.server.start_rtvoice("call")
    desk.sees("No app is listening yet")
    even.check()
    wait_for(lambda: desk.server.status()["auto_level"] and desk.saved()["auto_level"] is True, 10, "the even level")
    desk.server.rtvoice("set", "auto_level=false")
    expect(even).not_to_be_checked()
