"""From installing to removing, in that order, under a name with a space and an accent."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
import soundfile
from playwright.sync_api import expect

from rtvoice import correct
from rtvoice.dsp import RATE
from rtvoice.synthesis import aiuole_at_home
from tests.helpers import chromium, decibels, is_corrected, is_uncorrected
from tests.panel.helpers import hears, is_silent
from tests.windows.conftest import INLET, OUTLET
from tools.sound_server import wait_for

pytestmark = [pytest.mark.slow, pytest.mark.real_time]
CURRENT = r"Software\Microsoft\Windows\CurrentVersion"
HEADSET = "Microphone (USB Headset)"


def test_it_is_a_64_bit_program_with_a_menu_entry_and_its_licences(computer):
    head = computer.setup.read_bytes()[:1024]
    assert head[head.index(b"PE\0\0") + 4 :][:2] == b"\x64\x86"
    (shortcut,) = computer.wine.prefix.glob("drive_c/users/*/AppData/Roaming/**/Programs/rtvoice.lnk")
    assert all(word.encode("utf-16-le") in shortcut.read_bytes() for word in ("pythonw.exe", "-m rtvoice panel"))
    assert "uninstall.exe" in computer.registry(rf"{CURRENT}\Uninstall\rtvoice")
    assert r"Programs\rtvoice" in computer.registry("Environment")
    assert "libx264" in (computer.folder / "licences/README.txt").read_text()
    assert not list(computer.folder.rglob("*asio.dll"))


@pytest.mark.parametrize(
    "processor", [{}, {"NAME": "nehalem", "FEATURES": "+sse4.2,-avx"}, {"NAME": "generic", "FEATURES": ","}]
)
def test_no_processor_compiles_and_each_sounds_as_linux_does(computer, processor):
    soundfile.write(name := "Åsa & Bo %PATH%.wav", voice := np.tile(aiuole_at_home(), 3), RATE, "FLOAT")
    variables = {f"NUMBA_CPU_{key}": value for key, value in processor.items()} | {"PYTHONHOME": r"C:\Another"}
    assert "Compiling" not in computer.rtvoice("replay", name, "out.wav", variables=variables)
    assert decibels(soundfile.read("out.wav")[0] - correct(voice), voice) < -60


def test_a_call_goes_into_the_cable_and_nowhere_else(computer):
    cable, speakers = (computer.server.record(name) for name in ("cable_out", "room.monitor"))
    with computer.start("call", "--input", "USB") as call:
        try:
            status = computer.await_state("running")
            assert [status[key] for key in ("input", "output", "call_microphone")] == [HEADSET, INLET, OUTLET]
            assert not status["knows_apps"] and not status["asleep"]
            for command, sound in (("status", is_corrected), ("bypass", is_uncorrected), ("mute", is_silent)):
                computer.rtvoice(command)
                hears(cable, sound, command)
            computer.rtvoice("mute")
            with computer.start("doctor") as doctor:
                assert b"the voice comes out of it" in doctor.communicate()[0]
        finally:
            computer.rtvoice("stop")
        said = call.communicate()[0]
    assert OUTLET.encode() in said and b"\x1b" not in said and is_silent(speakers.since())


def test_the_room_has_the_voice_and_the_cable_is_neither_microphone_nor_speaker(computer):
    assert "CABLE" not in computer.rtvoice("devices")
    for flag, name in (("--input", OUTLET), ("--output", INLET)):
        with pytest.raises(RuntimeError, match="Choose"):
            computer.rtvoice("live", flag, name)
    cable, speakers = (computer.server.record(name) for name in ("cable_out", "room.monitor"))
    with computer.start("live", "--input", "USB", "--output", "Loudspeakers"):
        try:
            computer.await_state("running")
            hears(speakers, lambda sound: sound.std() > 0.003, "the voice")
        finally:
            computer.rtvoice("stop")
    assert is_silent(cable.since())


def test_a_blocked_microphone_is_named_and_waited_for(computer):
    def consent(value):
        key = rf"HKCU\{CURRENT}\CapabilityAccessManager\ConsentStore\microphone\NonPackaged"
        computer.wine.run("reg", "add", key, "/v", "Value", "/d", value, "/f")

    consent("Deny")
    with computer.start("call", "--input", "USB"):
        try:
            assert computer.await_state("waiting")["detail"].count("Windows blocks the microphone") == 1
            consent("Allow")
            computer.await_state("running")
        finally:
            consent("Allow")
            computer.rtvoice("stop")


def test_the_panel_sets_up_a_call_that_an_upgrade_brings_back_muted(computer):
    with computer.start("panel", "--no-browser") as panel, chromium() as browser:
        page = browser.new_page()
        page.goto(panel.stdout.readline().decode().strip())
        page.get_by_role("combobox", name="Microphone").select_option(HEADSET)
        for name in ("Next", "Next", "Next: turn rtvoice on"):
            page.get_by_role("button", name=name, exact=True).click()
        expect(page.locator("#call-app-steps")).to_contain_text(OUTLET)
        expect(page.locator("#headline")).to_have_text("rtvoice is on", timeout=90_000)
        page.get_by_role("switch", name="Start when I log in").click()
        page.get_by_role("button", name="Finish").click()
        page.get_by_role("button", name="Mute").click()
        expect(page.locator("#headline")).to_have_text("You are muted")
        assert not re.search("cannot hear you|all apps|Phone", page.inner_text("body"))
        before = computer.status()["pid"]
        settings = (computer.local / "rtvoice/settings.toml").read_text()
        cable = computer.server.record("cable_out")
        computer.install()
        panel.wait(10)
    status = computer.await_state("running")
    assert status["pid"] != before and status["mute"] and is_silent(cable.since())
    assert (computer.local / "rtvoice/settings.toml").read_text() == settings
    assert "rtvoice.desktop.login" in computer.registry(rf"{CURRENT}\Run")


def test_the_entry_for_the_login_starts_a_call(computer):
    computer.rtvoice("stop")
    computer.wine.launch(computer.folder / "python/pythonw.exe", "-m", "rtvoice.desktop.login")
    assert json.loads(computer.rtvoice("status", "--json"))["state"] == "running"
    assert not list(computer.local.rglob("rtvoice/Cache/**/*.kernel"))


def test_uninstalling_puts_back_all_but_the_settings(computer):
    computer.wine.launch(computer.folder / "uninstall.exe", "/S")
    wait_for(lambda: not computer.folder.exists(), 60, "the folder to go")
    wait_for(lambda: "rtvoice" not in computer.registry(CURRENT), 10, "the entries to go")
    assert "rtvoice" not in computer.registry("Environment") and not list(computer.wine.prefix.rglob("rtvoice.lnk"))
    assert Path(computer.local, "rtvoice/settings.toml").exists()
