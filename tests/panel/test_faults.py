"""Each fault shows its remedy, and can be mended without a terminal."""

import os
import signal
from contextlib import suppress

import numpy as np
from playwright.sync_api import expect

from tests.dsp.restore.rooms import in_a_room, speech
from tests.helpers import is_corrected, speak
from tests.live.calls import kinds
from tests.panel.helpers import PATIENCE_S, hears, is_silent


def test_faults_of_the_microphone(desk):
    server, page = desk.server, desk.open()
    server.remove("source", "mic")
    desk.sees("No microphone was found. Plug one in.")
    desk.press("Turn on")
    expect(page.locator("#refusal")).to_contain_text("No microphone was found")
    expect(desk.text("No microphone was found")).to_have_count(1)
    desk.assert_accessible()
    desk.press("Close")
    expect(page.locator("#notices")).to_contain_text("No microphone was found")
    desk.press("Turn on")
    expect(page.locator("#refusal")).to_be_visible()
    server.add_microphone("mic")
    expect(desk.text("No microphone")).to_have_count(0)
    desk.press("Turn on")
    desk.sees("Ready for a call")
    server.remove("source", "mic")
    desk.sees("is gone")
    server.add_microphone("mic")
    expect(desk.text("is gone")).to_have_count(0)
    speak(server)
    call = server.record("rtvoice")

    server.pactl("set-source-mute", "mic", "1")
    desk.sees("Callers cannot hear you")
    expect(page.locator("#notices")).to_contain_text("muted")
    server.pactl("set-source-mute", "mic", "0")
    desk.sees("Callers can hear you")

    server.remove("source", "mic")
    desk.sees("Callers cannot hear you")
    desk.sees("Plug it back in")
    hears(call, is_silent, "silence")
    server.add_microphone("mic")
    desk.sees("Callers can hear you")
    hears(call, is_corrected, "the voice")

    server.rtvoice("stop")
    server.kill()
    desk.sees("Log out and in again")


def test_a_ringing_room_is_advised_a_headset(desk):
    server = desk.server
    server.start_rtvoice("call")
    server.record("rtvoice")
    desk.open()
    server.play(in_a_room(np.tile(speech(), 4), ring_s=1.0)[:, 0])
    desk.sees("A headset, or sitting closer to the microphone")
    desk.sees("Callers can hear you")
    assert kinds(server) == ["ringing-room"]


def test_the_checks_are_those_of_doctor_and_leave_a_call_alone(desk):
    server = desk.server
    server.start_rtvoice("call")
    server.rtvoice("mute", "on")
    call, page = server.record("rtvoice"), desk.open("help")
    desk.press("Check this computer")
    desk.sees("Say a few words now")
    desk.sees("Mend Microphone")
    expect(page.locator(".checks li").first).to_contain_text("Unmute the microphone")
    desk.assert_fits(page.locator(".checks .failed").last)
    desk.assert_accessible()
    speak(server)
    desk.press("Check this computer")
    desk.sees("Microphone: Fine")
    expect(desk.control("button", "Check this computer")).to_be_enabled()
    desk.press("Save a report")
    desk.sees("The report is saved as")
    desk.assert_accessible()
    report = next(server.folder.glob("Documents/rtvoice report *.txt")).read_text()
    for words in ("Sound server: pulseaudio 1", "ok    Microphone", "Input: mic (mic)", "mute: True", "Mute: on"):
        assert words in report
    assert desk.client.prefix.strip("/") not in report
    assert is_silent(call.since()) and server.status()["restarts"] == 0


def test_the_verdict_follows_the_status_and_damage_is_explained(desk):
    server, page = desk.server, desk.open("help")
    speak(server)
    desk.press("Check this computer")
    desk.sees("Nothing wrong was found, but rtvoice is off.")
    (server.folder / "rtvoice/panel.json").write_text('{"welcomed": tr')
    desk.sees("rtvoice will be muted when it next starts")
    desk.press("Turn on")
    desk.sees("Nothing wrong was found, but you are muted.")
    page.goto(desk.address)
    desk.sees("Welcome")
    desk.sees("So it has started muted")
    expect(desk.text("was damaged")).to_have_count(1)
    desk.press("Unmute")
    expect(desk.text("was damaged")).to_have_count(0)
    desk.open("help")
    expect(page.locator("#check-progress")).to_have_text("Ready for a call.")


def test_broken_settings_are_named_and_kept(desk):
    desk.settings_file.parent.mkdir(exist_ok=True)
    desk.settings_file.write_text("strength = 11\n")
    desk.open()
    desk.sees("strength cannot be 11")
    desk.control("slider", "Projection").fill("100")
    expect(desk.page.locator("#refusal")).to_contain_text("strength cannot be 11")
    expect(desk.control("slider", "Projection")).not_to_have_value("100")
    desk.press("Go back to the standard settings")
    expect(desk.text("cannot be 11")).to_have_count(0)
    assert desk.saved() == {"version": 1}
    assert [path.read_text() for path in desk.settings_file.parent.glob("*.old")] == ["strength = 11\n"]


def test_a_frozen_rtvoice_or_one_not_for_calls_is_replaced_and_keeps_only_its_own_mute(desk):
    server = desk.server
    live = server.start_rtvoice("live")
    speak(server)
    desk.open()
    desk.sees("not set up for calls")
    desk.press("Mute")
    desk.sees("You are muted")
    desk.press("Use for calls")
    assert live.wait(PATIENCE_S) == 0
    expect(desk.control("button", "Turn off")).to_be_visible()
    assert not server.status()["mute"]
    desk.press("Mute")
    desk.sees("You are muted")
    status = server.status()

    os.kill(status["pid"], signal.SIGSTOP)
    try:
        desk.sees("rtvoice does not answer")
        desk.press("Start it afresh")
        expect(desk.control("button", "Turn off")).to_be_visible()
    finally:
        with suppress(ProcessLookupError):
            os.kill(status["pid"], signal.SIGKILL)
    server.await_state("running", seconds=PATIENCE_S)
    call = server.record("rtvoice")
    assert is_silent(call.take(0.7))
    desk.press("Unmute")
    hears(call, is_corrected, "the voice")

    os.kill(server.status()["pid"], signal.SIGKILL)
    desk.sees("rtvoice stopped unexpectedly")
