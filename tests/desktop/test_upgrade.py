"""A call goes on while its code changes, and while the computer is busy."""

import json
import subprocess

import pytest

from rtvoice.desktop.wording import OUTDATED, notices
from tests.helpers import ROOT, is_uncorrected, speak
from tests.live.calls import ask, assert_corrected, await_silence, engine_of, in_engine, longest_gap_s
from tests.panel.helpers import Client
from tools.measure_panel import start_panel
from tools.sound_server import wait_for

RELEASES = ("4af42a0", "90694c2")
# As if no kernel were on disk until the file `compiled` appears. The real compiler takes minutes.
UNCOMPILED = """
import pathlib, subprocess, time
import numba
import rtvoice.live.engine.loading as loading
done, load_methods = pathlib.Path(__file__).with_name("compiled"), loading.load_methods
def compile_slowly(*_, **__):
    while not done.exists():
        time.sleep(0.1)
subprocess.call = compile_slowly
loading.load_methods = lambda: load_methods() if done.exists() else numba.njit(lambda: 0)()
"""


def assert_untreated(app):
    wait_for(lambda: is_uncorrected(app.take(0.7)), 20, "the untreated voice")


@pytest.fixture(params=RELEASES)
def release(request, tmp_path):
    """The code of an earlier release, which hides the present code until it is renamed."""
    archive = subprocess.run(["git", "-C", ROOT, "archive", request.param, "rtvoice"], capture_output=True)
    if archive.returncode:
        pytest.skip(f"needs the history back to commit {request.param}")
    subprocess.run(["tar", "-x", "-C", tmp_path], input=archive.stdout, check=True)
    return tmp_path / "rtvoice"


@pytest.mark.every_server
def test_the_untreated_voice_passes_while_a_new_engine_compiles(server):
    speak(server)
    in_engine(server, UNCOMPILED)
    server.spawn([*server.command, "call"])
    server.await_state("uncorrected", seconds=30)
    server.await_sleep()
    assert_untreated(app := server.record("rtvoice"))
    assert longest_gap_s(app.take(2)) < 0.1
    ask(server, "mute", on=True)
    await_silence(app)
    ask(server, "mute", on=False)
    assert_untreated(app)
    start = app.position
    (server.folder / "compiled").touch()
    assert_corrected(server, app)
    assert longest_gap_s(app.since(start)) < 1 and server.status()["restarts"] == 0


def test_a_start_that_takes_long_is_not_taken_for_a_freeze(pulseaudio):
    in_engine(pulseaudio, "import time; time.sleep(20)")
    call = pulseaudio.spawn([*pulseaudio.command, "call"])
    first = engine_of(call)
    pulseaudio.await_state("running", seconds=60)
    assert engine_of(call) == first


def test_an_earlier_releases_panel_gives_way_and_its_call_takes_the_new_engine(pulseaudio, release):
    server, now = pulseaudio, list(pulseaudio.command)
    server.command = ["env", f"PYTHONPATH={release.parent}", now[0], "-P", *now[1:]]
    old_panel, old_address = start_panel(server, "--no-browser")
    assert Client(old_address).act("welcomed")[0] == Client(old_address).act("set", changes={"gain_db": 1})[0] == 200
    stored = json.loads((server.folder / "rtvoice/panel.json").read_text())
    call = server.spawn([*server.command, "call", "--muted"])
    old_keys = wait_for(lambda: "pid" in (status := server.status()) and status.keys(), 30, "the earlier call")
    old_engine = engine_of(call)
    release.rename(release.with_name("replaced"))
    server.command = now
    old_engine.kill()
    speak(server)
    app = server.record("rtvoice")
    server.await_state("running", seconds=30)
    assert not app.take(0.5).any() and server.rtvoice("mute").stdout == "mute off\n"
    assert_corrected(server, app)
    assert OUTDATED in notices(ask(server, "status", settings=True), []) and server.rtvoice("status").returncode == 0

    address = start_panel(server, "--no-browser")[1]
    assert address != old_address and old_panel.wait(10) == 0
    assert Client(address).act("mute", on=True)[0] == Client(address).act("setup-step", step=0)[0] == 200
    await_silence(app)
    assert "Turn it off and on again" in server.rtvoice("set", "auto_level=true", "--save").stderr
    assert Client(address).act("set", changes={"auto_level": True})[0] != 200
    assert Client(address).act("set", changes={"strength": 0.9})[0] == 200
    assert json.loads((server.folder / "rtvoice/panel.json").read_text()).items() >= stored.items()

    call.kill()  # what it leaves in live.json must keep the new call muted
    server.start_rtvoice("call")
    status = server.status()
    assert status["mute"] and status["gain_db"] == 1 and status.keys() >= old_keys and not app.take(0.5).any()
