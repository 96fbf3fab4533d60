"""Other programs' filters, before rtvoice and behind it."""

import os
import time

import pytest

from tests.helpers import speak
from tests.live.bluetooth import loopback
from tests.live.calls import assert_corrected, await_silence, kinds, longest_gap_s
from tools.sound_server import wait_for


def smart(name, kind, target):
    return {"media.class": f"Audio/{kind}", "node.name": name, "filter.smart": True, "filter.smart.name": name} | {
        "filter.smart.target": {"node.name": target}
    }


def add_plain_source(server, name):
    server.pactl(
        "load-module", "module-null-sink", f"sink_name={name}", "media.class=Audio/Source/Virtual", "channel_map=mono"
    )
    wait_for(lambda: name in server.names("source"), 10, name)


def test_smart_filters_before_the_microphone_and_the_speaker(newer):
    newer.add_speaker("headphones")
    add_plain_source(newer, "hw")  # WirePlumber puts no filter before "mic", which is one itself
    newer.run(["pw-link", "mic:capture_MONO", "hw:input_MONO"], check=True)
    loopback(newer, {"node.passive": True}, smart("ns", "Source", "hw"))
    loopback(newer, smart("eq", "Sink", "headphones"), {"node.passive": True})
    newer.start_rtvoice("call", "--input", "hw", "--monitor", "headphones")
    speak(newer)
    assert_corrected(newer)
    assert_corrected(newer, newer.record("headphones.monitor"))
    links = newer.run(["pw-link", "--links"]).stdout
    assert "|<- ns:" in links and "|-> eq:" in links
    assert (newer.status()["restarts"], kinds(newer)) == (0, [])


@pytest.mark.every_server
def test_an_echo_canceller_does_not_follow_the_default_into_a_loop(server):
    server.pactl("load-module", "module-echo-cancel", "source_name=ec", "aec_method=null")
    wait_for(lambda: "ec" in server.names("source"), 10, "the canceller")
    server.start_rtvoice("call", "--input", "ec")
    speak(server)
    app = server.record("rtvoice")
    wait_for(lambda: app.take(0.2).std() > 0.003, 5, "the voice")  # PipeWire 0.3.65 cancels much of it
    start = app.position
    server.pactl("set-default-source", "rtvoice")
    app.take(2)
    assert longest_gap_s(20 * app.since(start)) < 0.5 and server.default("source") == "rtvoice" and kinds(server) == []


def test_a_loop_that_cannot_be_opened_is_named(pipewire):
    loopback(pipewire, {"node.passive": True}, {"media.class": "Audio/Source", "node.name": "ec"})
    pipewire.start_rtvoice("call", "--input", "ec")
    app = pipewire.record("rtvoice")
    pipewire.pactl("set-default-source", "rtvoice")
    pipewire.remove("source", "mic")
    wait_for(lambda: "filter-loop" in kinds(pipewire), 5, "the warning")
    pipewire.add_microphone("mic")
    speak(pipewire)
    assert_corrected(pipewire, app)


def add_filter_behind(server):
    if server.kind == "pulseaudio":
        return server.pass_through("rtvoice", "fx")
    return loopback(server, {"target.object": "rtvoice"}, {"media.class": "Audio/Source", "node.name": "fx"})


@pytest.mark.every_server
def test_an_app_behind_a_filter_behind_rtvoice_is_a_caller(server):
    """Asleep first: PipeWire 0.3.65's loopback can jam if its source loses a stream while nothing records from it."""
    server.start_rtvoice("call")
    speak(server)
    server.await_sleep()
    add_filter_behind(server)
    time.sleep(1.5)
    assert server.status()["asleep"]
    assert_corrected(server, app := server.record("fx", app="Zoom"))
    status = server.status()
    assert (status["apps"], status["raw_apps"], status["warnings"]) == (["Zoom"], [], [])
    assert "  fx " not in server.rtvoice("devices").stdout
    assert "own output" in server.rtvoice("set", "input=fx").stderr
    server.rtvoice("mute", "on")
    await_silence(app)
    app.process.kill()
    server.await_sleep()


def test_a_filter_that_lost_rtvoice_is_taken_back(pipewire):
    pipewire.start_rtvoice("call", "--muted")
    speak(pipewire)
    add_filter_behind(pipewire)
    app = pipewire.record("fx", app="Zoom")
    app.take(0.5)
    pipewire.remove("source", "rtvoice")
    app.take(1)
    assert not app.take(0.5).any() and pipewire.status()["raw_apps"] == []


@pytest.mark.each_pipewire
def test_links_made_by_hand_are_followed_and_so_is_a_stream_whose_name_is_not_utf8(server):
    """EasyEffects and JACK programs make such links. PulseAudio has neither."""
    server.start_rtvoice("call")
    speak(server)
    add_plain_source(server, "fx")
    server.await_sleep()
    server.run(["pw-link", "rtvoice:capture_MONO", "fx:input_MONO"], check=True)
    assert_corrected(server, app := server.record("fx", app="Zoom"))
    assert (server.status()["apps"], server.status()["raw_apps"]) == (["Zoom"], [])
    app.process.kill()
    server.await_sleep()
    link = ["rtvoice:capture_MONO", "speakers:playback_FL"]
    server.run(["pw-link", *link], check=True)
    speakers = server.record("speakers.monitor")
    time.sleep(4)
    assert speakers.take(0.3).std() > 0.02
    server.run(["pw-link", "--disconnect", *link], check=True)
    server.await_sleep()

    (file := server.folder / os.fsdecode(b"caf\xe9.wav")).touch()
    server.spawn(["pw-record", "--target=rtvoice", str(file)])
    wait_for(lambda: server.status()["apps"] and not server.status()["asleep"], 5, "the app to be seen")
    wait_for(lambda: file.read_bytes()[-4000:].strip(b"\0") and file.stat().st_size > 20_000, 5, "the voice")
    assert "Traceback" not in server.log + server.rtvoice("devices").stderr
