"""Someone who thinks that they are muted is not heard, or is told so."""

import signal
import time

import numpy as np
import psutil
import pytest

from rtvoice.dsp import RATE
from tests.helpers import speak
from tests.live.calls import ask, assert_corrected, await_silence, connected, each_pipewire, kinds, ours, stream_of
from tools.sound_server import wait_for


def muted_call(server):
    call = server.start_rtvoice("call")
    speak(server)
    assert_corrected(server, app := server.record("rtvoice", app="Zoom"))
    wait_for(lambda: server.status()["apps"] == ["Zoom"], 5, "the app to be seen")
    server.rtvoice("mute", "on")
    await_silence(app)
    return call, app, app.position


@pytest.mark.every_server
def test_a_killed_call_keeps_its_apps_silent_and_returns_muted(server):
    call, app, start = muted_call(server)
    call.kill()
    app.take(1)
    server.start_rtvoice("call")
    app.take(0.5)
    assert not app.since(start).any()
    assert server.status()["mute"] and "MUTED when it last ended" in server.log
    server.rtvoice("mute", "off")
    assert_corrected(server, app)
    server.rtvoice("mute", "on")
    assert "Zoom may now hear your real microphone" in server.rtvoice("stop").stdout
    assert not ours(server)
    server.start_rtvoice("call")
    assert not server.status()["mute"]
    assert_corrected(server, app)


def test_the_held_microphone_goes_with_its_last_app(server):
    call, app, _ = muted_call(server)
    family = psutil.Process(call.pid).children()
    call.kill()
    app.take(0.7)
    assert ours(server)
    app.process.kill()
    wait_for(lambda: not ours(server), 5, "the microphone to go")
    wait_for(lambda: not any(p.is_running() and p.status() != "zombie" for p in family), 5, "the janitor to end")


def test_after_everything_is_killed_the_apps_are_taken_back_muted(server):
    call, app, _ = muted_call(server)
    bystander = server.record("mic", app="Tuner")
    for process in (*psutil.Process(call.pid).children(), call):
        process.kill()
    server.remove("source", "rtvoice")
    wait_for(lambda: app.take(0.1).any(), 5, "the server to move the app")
    server.start_rtvoice("call")
    assert not app.take(0.5).any() and bystander.take(0.2).any()
    status = server.status()
    assert (status["mute"], status["apps"], status["raw_apps"]) == (True, ["Zoom"], ["Tuner"])


@pytest.mark.every_server
def test_when_our_source_is_removed_its_apps_are_back_at_once_and_it_is_said(server):
    _, app, start = muted_call(server)
    speakers = server.record("speakers.monitor")
    server.remove("source", "rtvoice")
    app.take(1.5)
    assert np.count_nonzero(app.since(start)) < 0.5 * RATE  # the server moves it before any program can act
    assert "app-moved" in kinds(server)
    wait_for(lambda: "took Zoom off the rtvoice microphone" in server.log, 5, "the warning")
    server.rtvoice("mute", "off")
    assert_corrected(server, app)
    assert not speakers.since().any()


def test_an_app_on_the_raw_microphone_is_named_and_left_there(server):
    server.start_rtvoice("call", "--muted")
    speak(server)
    app = server.record("rtvoice", app="Meet \x1b[2J")
    wait_for(lambda: server.status()["apps"] == ["Meet  [2J"], 5, "the app to be seen")
    assert not app.since().any() and kinds(server) == []
    stream = int(stream_of(server, "source-output", "application.process.id", str(app.process.pid)))
    with connected(server) as mixer:
        mixer.source_output_move(stream, mixer.get_source_by_name("mic").index)
        wait_for(lambda: kinds(server) == ["raw-app"], 5, "the warning")
    time.sleep(1.2)
    status = server.status()
    assert (status["apps"], status["raw_apps"]) == ([], ["Meet  [2J"])
    assert "even while rtvoice is muted" in status["detail"] and status["detail"] in server.log
    assert status["detail"] in server.rtvoice("mute", "on").stderr


@pytest.mark.every_server
def test_replugging_the_only_microphone_while_muted_leaves_no_app_on_it(server):
    _, app, start = muted_call(server)
    server.remove("source", "mic")
    server.await_state("waiting")
    latecomer = server.record("rtvoice", app="Teams")
    latecomer.take(1.5)
    server.add_microphone("mic")
    server.await_state("running")
    app.take(1)
    # The server may move them with the default, before any program can act.
    assert np.count_nonzero(app.since(start)) + np.count_nonzero(latecomer.since()) < 0.5 * RATE
    assert (server.status()["apps"], server.default("source")) == (["Teams", "Zoom"], "mic")


@each_pipewire
def test_on_pipewire_an_app_that_chose_rtvoice_never_follows_the_default(server):
    """PulseAudio offers no way to prevent the move."""
    _, app, start = muted_call(server)
    for default in ("rtvoice", "mic"):
        server.pactl("set-default-source", default)
        app.take(0.7)
    assert not app.since(start).any() and kinds(server) == []


def test_a_request_that_waited_through_a_suspension_never_unmutes(pulseaudio):
    pulseaudio.start_rtvoice("call", "--muted")
    for on in (None, False):
        assert ask(pulseaudio, "mute", on=on, expires=time.time() - 1)["mute"]
    assert not ask(pulseaudio, "mute", on=None)["mute"]


def test_a_memory_that_is_damaged_or_cannot_be_kept_stops_nothing(pulseaudio):
    memory = pulseaudio.folder / "rtvoice" / "live.json"
    memory.parent.mkdir(mode=0o700)
    memory.write_text('{"muted": "yes", "apps": 3}')
    call = pulseaudio.start_rtvoice("call")
    assert not pulseaudio.status()["mute"]
    memory.with_suffix(".partial").mkdir()
    assert [warning["kind"] for warning in ask(pulseaudio, "mute", on=True)["warnings"]] == ["not-remembered"]
    call.send_signal(signal.SIGTERM)
    assert call.wait(10) == 0
