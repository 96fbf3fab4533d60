"""Try my voice and the first run, judged by what the browser plays."""

import re
import shutil
import subprocess

import numpy as np
import pytest
import soundfile
from playwright.sync_api import expect
from scipy.signal import correlate

from rtvoice.analysis.loudness import loudness_lufs
from rtvoice.dsp import RATE
from rtvoice.panel.sentence import PLAYBACK_LUFS, Sentence
from rtvoice.settings import Settings
from tests.helpers import band, decibels, hoarse, is_corrected, noise, real_voice, speak
from tests.panel.helpers import hears, is_silent


def lufs_by_ffmpeg(samples):
    if not shutil.which("ffmpeg"):
        pytest.skip("needs ffmpeg; tools/test installs it")
    command = [
        "ffmpeg",
        "-f",
        "f64le",
        "-ar",
        str(RATE),
        "-i",
        "-",
        "-af",
        "aresample=48000,ebur128",
        "-f",
        "null",
        "-",
    ]
    report = subprocess.run(command, input=samples.tobytes(), capture_output=True, check=True).stderr
    return float(re.findall(rb"I: +(\S+) LUFS", report)[-1])


@pytest.mark.parametrize("name", ["BL02", "PT004"])
@pytest.mark.slow
def test_versions_are_equally_loud_by_another_meter(name):
    samples, rate = real_voice(f"dysphonic-speech/{name}")
    sentence = Sentence(samples[:, None], rate)
    brightest = sentence.corrected(Settings(gain_db=12, restore={"projection": 1}))
    for version in (sentence.untreated(), brightest):
        assert lufs_by_ffmpeg(version) == pytest.approx(PLAYBACK_LUFS, abs=0.2)
    assert decibels(sentence.noise(), sentence.untreated()) == pytest.approx(-3, abs=0.3)


def test_the_waits_around_the_sentence_are_cut():
    wait = noise(4) / 1000
    sentence = Sentence(np.concatenate([wait, hoarse(2), wait])[:, None], RATE)
    assert len(sentence.untreated()) == pytest.approx(3 * RATE, rel=0.05)


def locate(piece, whole):
    """Where in `whole` the piece is from, and how alike they are there."""
    start = int(np.argmax(correlate(whole, piece, "valid")))
    return start, np.corrcoef(piece, whole[start : start + len(piece)])[0, 1]


def follow(speakers, whole):
    """Wait until `whole` is heard. Returns when it would have begun, in seconds of the recording."""
    hears(speakers, lambda sound: sound.any() and locate(sound[-RATE // 4 :], whole)[1] > 0.97, "that version")
    found = []
    while len(found) < 3:
        start, piece = speakers.position, speakers.take(0.25)
        place, likeness = locate(piece, whole)
        assert piece.any()
        if likeness > 0.9:  # a piece with a gap in it, on a busy computer, tells nothing
            found.append(((start - place) / RATE, loudness_lufs(np.tile(piece, 4))))
    return np.median(found, axis=0)


def sound_files(folder):
    return sorted(path for path in folder.rglob("*") if path.suffix in (".wav", ".flac", ".partial"))


def test_try_my_voice_during_a_muted_call(pipewire_desk):
    desk, server = pipewire_desk, pipewire_desk.server
    server.start_rtvoice("call")
    server.rtvoice("mute", "on")
    call, speakers = server.record("rtvoice"), server.record("speakers.monitor")
    desk.open("try")
    server.play(hoarse(40))
    desk.record(10)
    expect(desk.control("button", "Untreated")).to_be_enabled()
    assert server.status()["raw_apps"] == []
    untreated, corrected, room = (desk.client.sound(version) for version in ("untreated", "corrected", "noise"))
    pieces = (untreated[second * RATE :][: RATE // 10] for second in range(1, 8))
    assert np.median([locate(piece, hoarse(40))[1] for piece in pieces]) > 0.9
    assert is_corrected(2 * corrected)

    desk.press("Untreated")
    began, loudness = follow(speakers, untreated)
    desk.press("Corrected")
    began_after, loudness_after = follow(speakers, corrected)
    assert began_after == pytest.approx(began, abs=0.5)  # starting again would make it 1.4 s or more
    assert loudness_after == pytest.approx(loudness, abs=1.5)
    desk.control("link", "Home").click()
    hears(speakers, is_silent, "the playing to stop")

    assert is_silent(call.since()) and not sound_files(server.folder)
    desk.control("link", "Try my voice").click()
    desk.control("switch", "Listen as if in a noisy room").check()
    desk.press("Corrected")
    follow(speakers, corrected + room)
    desk.press("Save this recording")
    desk.sees("Saved in")
    saved_corrected, saved_untreated = (soundfile.info(path) for path in sound_files(server.folder))
    assert saved_corrected.frames == saved_untreated.frames
    assert saved_untreated.duration == pytest.approx(len(untreated) / RATE, abs=0.6)


def test_recordings_that_cannot_be_used_say_why(desk):
    desk.open("try")
    desk.record()
    desk.sees("Unmute the microphone")
    desk.server.play(np.tile(hoarse(), 40) / 200)
    assert desk.client.act("record", seconds=2)[0] == 200
    desk.sees("stopped at its limit of 2 seconds")
    desk.sees("The level is too low")
    desk.press("Record again")
    desk.press("Record")
    desk.sees("Read the sentence now")
    assert "already" in desk.client.act("record")[1]
    desk.server.remove("source", "mic")
    expect(desk.page.locator("#try-view .recorder .notice").filter(visible=True)).to_contain_text("Plug")
    desk.server.add_microphone("mic")
    expect(desk.text("Plug")).to_have_count(0)


def test_a_fan_is_neither_a_good_level_nor_a_sentence(desk):
    fan = band(60, 1500, 40)
    desk.server.play(fan / fan.std() * 10 ** (-42 / 20))
    desk.open("setup")
    desk.press("Next")
    desk.press("Check my level")
    desk.sees("No voice was heard")
    desk.press("Next")
    desk.record()
    desk.sees("Nothing was recorded. No voice was heard")
    assert "No voice was heard" in desk.server.rtvoice("doctor").stdout


def test_the_first_run_ends_in_a_call(desk):
    server = desk.server
    server.add_microphone("headset", "USB Headset")
    speak(server, "headset_feed")
    speakers, page = server.record("speakers.monitor"), desk.open("")
    desk.sees("Which microphone do you use?")
    desk.assert_accessible()
    desk.press("Next")
    desk.press("Check my level")
    desk.sees("It is completely silent")
    desk.assert_accessible()
    desk.press("Back")
    desk.control("combobox", "Microphone").select_option(label="USB Headset")
    desk.press("Next")
    desk.press("Check my level")
    desk.sees("That is a good level")
    desk.press("Next")
    desk.assert_accessible()
    desk.record()
    desk.press("Corrected")
    hears(speakers, lambda sound: is_corrected(2 * sound), "the corrected recording")
    desk.assert_accessible()

    desk.press("Next: turn rtvoice on")
    desk.sees("Ready for a call")
    desk.sees("Waiting for an app to pick up rtvoice")
    desk.open_app("Video Call")
    desk.sees("Video Call picked up rtvoice")
    hears(server.record("rtvoice"), is_corrected, "the voice in the call")
    desk.control("switch", "Start when I log in").check()
    desk.assert_accessible()
    desk.assert_fits(desk.control("button", "Finish"))
    page.goto("about:blank")
    page.goto(desk.address)
    desk.press("Finish")
    desk.sees("Correct my voice")
    page.goto(desk.address)
    expect(desk.control("switch", "Start when I log in")).to_be_checked()
    desk.sees("Correct my voice")
    assert (server.folder / "autostart" / "rtvoice.desktop").exists()


@pytest.mark.parametrize("stored", [None, "strength = 0.8\n"])
def test_the_setup_evens_the_level_for_a_new_user_alone(desk, stored):
    if stored:
        desk.settings_file.write_text(stored)
        desk.restart_panel("")
    desk.open("setup")
    desk.page.click("#setup-skip")
    desk.sees("rtvoice is off")
    assert desk.saved().get("auto_level", False) is (stored is None)
