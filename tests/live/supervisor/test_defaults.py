"""The user's choice of default devices stands."""

import time

import pytest

from tests.helpers import speak
from tests.live.calls import assert_corrected, longest_gap_s
from tools.sound_server import wait_for


def choose(server, source):
    server.pactl("set-default-source", source)
    wait_for(lambda: server.default("source") == source, 5, "the default")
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
    assert (server.default("source"), server.status()["input"]) == (other, other)


def test_the_choice_outlives_the_server(server):
    server.start_rtvoice("call")
    choose(server, "rtvoice")
    server.rtvoice("stop")
    server.kill()
    server.start()
    server.start_rtvoice("call")
    wait_for(lambda: server.default("source") == "rtvoice", 5, "the choice to return")


@pytest.mark.every_server
def test_changing_the_defaults_does_not_interrupt_the_voice(server):
    server.add_microphone("webcam")
    server.add_speaker("television")
    server.start_rtvoice("call", "--monitor")
    speak(server)
    app, television = server.record("rtvoice"), server.record("television.monitor")
    assert_corrected(server, app)
    start = app.position
    server.pactl("set-default-sink", "television")
    for source in ("webcam", "rtvoice", "webcam", "mic"):
        choose(server, source)
    assert_corrected(server, app)
    assert server.record("speakers.monitor").take(0.5).std() > 0.04 and not television.since().any()
    assert longest_gap_s(app.since(start)) < 0.3 and server.status()["restarts"] == 0
    assert (server.default("source"), server.default("sink")) == ("mic", "television")
