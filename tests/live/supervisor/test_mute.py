"""Someone who thinks that they are muted is not heard, or is told so."""

import signal
import time

import numpy as np
import psutil
import pytest

from rtvoice.dsp import RATE
from tests.helpers import speak
from tests.live.calls import (
    ask,
    assert_corrected,
    await_silence,
    connected,
    engine_of,
    in_engine,
    kinds,
    ours,
    stream_of,
)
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
    assert "sound server took" not in server.log  # it was our own restart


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


@pytest.mark.each_pipewire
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


@pytest.mark.parametrize("name", ["live.json", "panel.json"])
def test_after_a_power_cut_has_damaged_a_file_it_starts_muted_and_says_why(pulseaudio, name):
    server, cut = pulseaudio, '{"muted": tr'
    (folder := server.folder / "rtvoice").mkdir(mode=0o700)
    (folder / name).write_text(cut)
    if name == "live.json":  # another process may find it first
        server.rtvoice("live", "--output", "typo")
        assert not (folder / name).exists()
    speak(server)
    server.start_rtvoice("call")
    app = server.record("rtvoice")
    assert not app.take(0.5).any() and server.status()["mute"] and kinds(server) == ["state-damaged"]
    assert f"{name}.damaged" in server.status()["detail"]
    ask(server, "mute", on=False)
    assert_corrected(server, app)
    assert kinds(server) == [] and [path.read_text() for path in folder.glob(f"{name}.damaged*")] == [cut]
    server.rtvoice("stop")
    server.start_rtvoice("call")
    assert not server.status()["mute"]


# In the supervisor: every sync waits while the file `slow` exists, and fails while `full` does.
BAD_DISK = """
import errno, os, time
def sync(_):
    while os.path.exists(os.path.expanduser("~/slow")):
        time.sleep(0.02)
    if os.path.exists(os.path.expanduser("~/full")):
        raise OSError(errno.ENOSPC, "No space left on device")
os.fsync = sync
"""


def test_a_slow_or_full_disk_holds_up_no_mute(pulseaudio):
    server = pulseaudio
    (server.folder / "sitecustomize.py").write_text(BAD_DISK)
    server.environment["PYTHONPATH"] = str(server.folder)
    call = server.start_rtvoice("call")
    speak(server)
    assert_corrected(server, app := server.record("rtvoice"))
    (server.folder / "slow").touch()
    assert ask(server, "mute", on=True)["mute"]
    await_silence(app)
    (server.folder / "slow").rename(server.folder / "full")
    wait_for(lambda: kinds(server) == ["not-remembered"], 5, "the warning")
    call.send_signal(signal.SIGTERM)
    assert call.wait(10) == 0


# The audio goes on, since it needs no Python, but no order is read.
DEAF = "import ctypes, signal\nsignal.signal(signal.SIGUSR1, lambda *_: ctypes.PyDLL(None).usleep(9_000_000))"


def test_muted_is_said_only_once_an_engine_that_does_not_listen_has_been_silenced(server):
    in_engine(server, DEAF)
    call = server.start_rtvoice("call")
    speak(server)
    assert_corrected(server, app := server.record("rtvoice"))
    (engine := engine_of(call)).send_signal(signal.SIGUSR1)
    assert app.take(0.6).std() > 0.04
    assert ask(server, "mute", on=True)["mute"] and not engine.is_running()
    app.take(0.2)
    start = app.position
    server.await_state("running")
    app.take(0.5)
    assert not app.since(start).any()


def test_a_mute_while_the_engine_starts_is_obeyed_before_its_first_sound(pulseaudio):
    """Its thread for orders is held up, so only what it read before opening the microphone can silence it."""
    late = "import rtvoice.live.engine.engine as e, threading, time\ntime.sleep(1.5)\nobey = e.Engine.obey\n"
    late += "e.Engine.obey = lambda *a: (time.sleep(threading.current_thread().daemon), obey(*a))"
    in_engine(pulseaudio, late)
    speak(pulseaudio)
    pulseaudio.spawn([*pulseaudio.command, "call"])
    wait_for(lambda: ours(pulseaudio) and "pid" in pulseaudio.status(), 30, "the call")
    app = pulseaudio.record("rtvoice")
    assert ask(pulseaudio, "mute", on=True)["mute"]
    pulseaudio.await_state("running", seconds=30)
    app.take(1.5)
    assert not app.since().any() and pulseaudio.status()["restarts"] == 0
