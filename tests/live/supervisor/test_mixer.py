"""No silence while the meters move: what is ours in the mixer is mended, and the rest is named."""

import time

import pytest

from rtvoice.live.sound_system.notices import LowVolumeDebouncer, Notice
from rtvoice.live.supervisor.mixer import SETTLE_S
from tests.helpers import decibels, hoarse, speak
from tests.live.calls import ask, assert_corrected, await_silence, connected, engine_of, kinds, longest_gap_s, stream_of
from tools.sound_server import wait_for


def await_full_level(recorder):
    wait_for(lambda: abs(decibels(recorder.take(0.5), hoarse())) < 1, 5, "the voice at its own level")


def await_kinds(server, *wanted):
    wait_for(lambda: sorted(set(kinds(server)) - {"mended"}) == sorted(wanted), 5, f"the warnings {wanted}")


@pytest.mark.every_server
def test_our_volume_is_put_back_and_a_mute_in_the_mixer_is_a_mute(server):
    server.start_rtvoice("call", "--strength", "0")
    speak(server)
    await_full_level(app := server.record("rtvoice"))
    server.pactl("set-source-volume", "rtvoice", "10%")
    wait_for(lambda: "mended" in kinds(server), 5, "the mending")
    await_full_level(app)
    for unmute in (lambda: server.pactl("set-source-mute", "rtvoice", "0"), lambda: server.rtvoice("mute")):
        server.pactl("set-source-mute", "rtvoice", "1")
        await_kinds(server, "mixer-mute")
        await_silence(app)
        status = server.status()
        assert status["mute"] and status["output_level_db"] == -100 and "sound settings" in status["detail"]
        unmute()
        await_full_level(app)

    server.pactl("set-source-volume", "rtvoice", "75%")
    server.pactl("set-source-mute", "rtvoice", "1")
    await_kinds(server, "mixer-mute")
    app.process.kill()
    server.rtvoice("stop")
    server.start_rtvoice("call", "--strength", "0")
    await_full_level(server.record("rtvoice"))
    assert not server.status()["mute"]


@pytest.mark.every_server
def test_a_talk_key_in_the_mixer_loses_no_press(server):
    """tools.measure_sleep gives the delay."""
    server.start_rtvoice("call", "--strength", "0")
    speak(server)
    await_full_level(app := server.record("rtvoice"))
    time.sleep(SETTLE_S)
    with connected(server) as mixer:
        source = mixer.get_source_by_name("rtvoice")
        for set_silent in (lambda on: mixer.mute(source, on), lambda on: mixer.volume_set_all_chans(source, 1 - on)):
            for tap_s in (0.005, 0.03, 0.1):
                for silent in (True, False, True, False):
                    set_silent(silent)
                    time.sleep(tap_s)
                app.take(0.2)
                assert longest_gap_s(app.take(0.4)) < 0.03 and not server.status()["mute"]
            set_silent(True)
            app.take(0.2)
            assert not app.take(1).any() and kinds(server) == ["mixer-mute"]
            ask(server, "mute", on=False)
            await_full_level(app)
        ask(server, "mute", on=True)
        wait_for(lambda: mixer.get_source_by_name("rtvoice").mute, 2, "the mixer to show our mute")
        time.sleep(0.1)
        mixer.mute(source, False)
        await_full_level(app)


def test_muting_our_recording_in_the_mixer_survives_a_new_engine(server):
    call = server.start_rtvoice("call")
    speak(server)
    assert_corrected(server, app := server.record("rtvoice"))
    time.sleep(SETTLE_S)
    server.pactl("set-source-output-mute", stream_of(server, "source-output", "rtvoice.role", "microphone"), "1")
    await_kinds(server, "mixer-mute")
    engine_of(call).kill()
    wait_for(lambda: server.status()["restarts"], 10, "the loss to be noticed")
    server.await_state("running")
    assert not app.take(0.5).any()
    server.rtvoice("mute", "off")
    assert_corrected(server, app)


def test_what_is_not_ours_is_named_and_left_alone(server):
    server.add_microphone("usb", "Logitech USB Headset")
    server.pactl("set-source-mute", "usb", "1")
    server.start_rtvoice("call", "--input", "usb")
    speak(server, "usb_feed")
    app = server.record("rtvoice", app="Zoom")
    muted = "The microphone Logitech USB Headset is muted"
    assert not app.take(0.3).any() and muted in server.status()["detail"] and muted in server.log
    assert f"FAIL  Microphone: {muted}" in server.rtvoice("doctor").stdout
    server.pactl("set-source-mute", "usb", "0")
    server.pactl("set-source-volume", "usb", "10%")
    server.pactl("set-source-output-mute", stream_of(server, "source-output", "application.name", "Zoom"), "1")
    await_kinds(server, "microphone-quiet", "app-muted")
    assert "Headset is at 10%" in server.status()["detail"]


def test_a_volume_given_to_live_stays_with_live(server):
    server.start_rtvoice("live", "--strength", "0")
    speak(server)
    server.pactl("set-sink-input-volume", stream_of(server, "sink-input", "rtvoice.role", "speaker"), "10%")
    server.pactl("set-source-output-volume", stream_of(server, "source-output", "rtvoice.role", "microphone"), "80%")
    server.pactl("set-sink-mute", "speakers", "1")
    await_kinds(server, "speaker-muted", "speaker-quiet")
    assert "FAIL  Running rtvoice: The output" in server.rtvoice("doctor").stdout
    server.rtvoice("stop")
    server.start_rtvoice("call", "--strength", "0")
    await_full_level(server.record("rtvoice"))


def test_a_low_volume_is_named_only_once_it_has_lasted():
    quiet, muted, seen = (
        Notice("app-quiet", "Zoom is at 0%"),
        Notice("app-muted", "Meet is muted"),
        LowVolumeDebouncer(),
    )
    assert seen.lasting([quiet, muted], 10.0) == [muted]
    assert seen.lasting([], 10.3) == seen.lasting([quiet], 11.0) == seen.lasting([quiet], 11.9) == []
    assert seen.lasting([quiet, muted], 12.0) == [quiet, muted]
    moved = [Notice("app-quiet", "Zoom is at 9%"), Notice("app-quiet", "Meet is at 5%")]
    assert seen.lasting([*moved, Notice("app-quiet", "Skype is at 0%")], 12.1) == moved
