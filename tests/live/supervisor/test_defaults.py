"""A new default microphone changes what rtvoice hears, and never what the apps hear."""

import time

import numpy as np
import pytest

from rtvoice.dsp import RATE
from rtvoice.live.sound_system.pins import OPENING_S
from tests.helpers import speak, tone
from tests.live.calls import ask, assert_corrected, await_silence, connected, kinds, longest_gap_s, tone_level
from tools.sound_server import wait_for


def await_default(server, source):
    wait_for(lambda: server.default("source") == source, 5, f"{source} to be the default")


def await_input(server, source):
    wait_for(
        lambda: server.status().items() >= {"input": source, "state": "running"}.items(), 20, f"it to hear {source}"
    )


def choose(server, source):
    server.pactl("set-default-source", source)
    await_default(server, source)
    time.sleep(0.4)


@pytest.mark.every_server
def test_rtvoice_stays_the_default_and_keeps_its_microphone(server):
    server.add_microphone("headset")
    choose(server, "headset")
    speak(server, "headset_feed")
    server.start_rtvoice("call")
    choose(server, "rtvoice")
    server.rtvoice("stop")
    server.start_rtvoice("call")
    assert (server.default("source"), server.status()["input"]) == ("rtvoice", "headset")
    assert_corrected(server, server.record(None))

    server.rtvoice("stop")
    other = "mic" if server.default("source") == "headset" else "headset"
    choose(server, other)
    server.start_rtvoice("call")
    await_default(server, "rtvoice")
    assert server.status()["input"] == other


def test_the_choice_outlives_the_server(server):
    server.start_rtvoice("call")
    choose(server, "rtvoice")
    server.rtvoice("stop")
    server.kill()
    server.start()
    server.start_rtvoice("call")
    wait_for(lambda: server.default("source") == "rtvoice", 5, "the choice to return")


@pytest.mark.every_server
def test_changing_the_defaults_does_not_interrupt_a_microphone_chosen_by_name(server):
    server.add_microphone("webcam")
    server.add_speaker("television")
    server.start_rtvoice("call", "--monitor", "--input", "mic")
    speak(server)
    app, television = server.record("rtvoice"), server.record("television.monitor")
    assert_corrected(server, app)
    start = app.position
    server.pactl("set-default-sink", "television")
    for source in ("webcam", "mic", "rtvoice"):
        choose(server, source)
    server.pactl("set-default-source", "webcam")
    wait_for(lambda: "default-kept" in kinds(server), 5, "the news")
    await_default(server, "rtvoice")
    assert_corrected(server, app)
    assert server.record("speakers.monitor").take(0.5).std() > 0.04 and not television.since().any()
    assert longest_gap_s(app.since(start)) < 0.3 and server.status()["restarts"] == 0
    assert (server.default("source"), server.default("sink")) == ("rtvoice", "television")


def muted_in_all_apps(server):
    server.start_rtvoice("call")
    ask(server, "default", on=True)
    await_default(server, "rtvoice")
    speak(server)
    assert_corrected(server, app := server.record(None, app="Browser"))
    ask(server, "mute", on=True)
    await_silence(app)
    return app, app.position


@pytest.mark.parametrize("can_pin", [True, False])
def test_a_replugged_headset_that_the_server_switches_to_is_not_heard(pulseaudio, can_pin):
    server = pulseaudio
    if not can_pin:
        server.pactl("unload-module", "module-stream-restore")
    app, start = muted_in_all_apps(server)
    server.pactl("load-module", "module-switch-on-connect", "ignore_virtual=no")
    for _ in range(2):
        server.remove("source", "mic")
        server.await_state("waiting")
        server.add_microphone("mic")
        server.await_state("running")
        app.take(1.2)
    assert np.count_nonzero(app.since(start)) <= (0 if can_pin else 0.5 * RATE)
    assert ("app-moved" in kinds(server)) != can_pin
    assert server.default("source") == "rtvoice" and not server.record(None, app="Latecomer").take(0.3).any()


@pytest.mark.every_server
def test_with_all_apps_a_new_default_is_heard_through_rtvoice_and_the_mute_holds(server):
    server.add_microphone("webcam")
    server.play(tone(3000, 60), "webcam_feed")
    app, start = muted_in_all_apps(server)
    server.pactl("set-default-source", "webcam")
    await_input(server, "webcam")
    assert server.default("source") == "rtvoice" and server.status()["apps"] == ["Browser"]
    server.remove("source", "webcam")
    await_input(server, "mic")
    ask(server, "default", on=False)
    app.take(1.3)
    assert not app.since(start).any() and server.default("source") == "mic"
    assert server.record(None, app="Browser").take(0.5).any()  # the pin was only that stream's


@pytest.mark.every_server
def test_turning_all_apps_off_lets_go_only_of_those_that_followed(server):
    server.start_rtvoice("call")
    speak(server)
    zoom = server.record("rtvoice", app="Zoom")
    wait_for(lambda: server.status()["apps"] == ["Zoom"], 5, "the app to be seen")
    ask(server, "default", on=True)
    await_default(server, "rtvoice")
    zoom.process.kill()
    for source, app in (("rtvoice", "Zoom"), (None, "Browser")):
        server.record(source, app=app)
    wait_for(lambda: server.status()["apps"] == ["Browser", "Zoom"], 5, "both apps")
    time.sleep(3 * OPENING_S)
    ask(server, "default", on=False)
    wait_for(lambda: server.status()["raw_apps"] == ["Browser"], 5, "the follower to go")
    time.sleep(1.3)
    assert (server.status()["apps"], kinds(server), server.default("source")) == (["Zoom"], ["raw-app"], "mic")


def test_a_pin_leaves_nothing_in_the_servers_memory(pulseaudio):
    app, _ = muted_in_all_apps(pulseaudio)
    with connected(pulseaudio) as pulse:

        def change_and_read():
            (stream,) = (s for s in pulse.source_output_list() if s.proplist.get("application.name") == "Browser")
            pulse.volume_set_all_chans(stream, stream.volume.value_flat - 0.05)
            app.take(0.5)
            return {entry.device for entry in pulse.stream_restore_list()}

        assert "rtvoice" not in change_and_read()
        pulseaudio.rtvoice("stop")
        assert "rtvoice" not in change_and_read()


def test_automatic_follows_the_default_and_each_microphone_keeps_its_loudness(server):
    server.add_microphone("headset")
    server.play(tone(3000, 60), "headset_feed")
    server.rtvoice("set", "gain_db=12", "strength=0", "--save")
    server.start_rtvoice("call")
    app = server.record("rtvoice", app="Zoom")
    choose(server, "headset")
    await_input(server, "headset")
    wait_for(lambda: tone_level(app.take(0.3)) > 0.18, 5, "the headset")
    assert tone_level(app.since()) < 0.25 and server.status()["apps"] == ["Zoom"] and "app-moved" not in kinds(server)
    choose(server, "mic")
    await_input(server, "mic")
    assert server.status()["gain_db"] == 12
    server.rtvoice("set", "input=headset")
    assert server.status()["gain_db"] == 0
