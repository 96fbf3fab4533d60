"""Commands to a running rtvoice."""

import asyncio
import json
import signal
import socket
import stat
from contextlib import ExitStack, suppress

import pytest

from rtvoice import correct
from rtvoice.errors import UserError
from rtvoice.live import control
from rtvoice.live.supervisor import control_server
from rtvoice.live.supervisor.control_server import serving
from rtvoice.system.windows import channel as windows_channel
from tests.helpers import decibels, hoarse, is_corrected, is_uncorrected, speak
from tests.live.test_protocol import STATUS_KEYS
from tools.sound_server import wait_for


@pytest.fixture
def call(pulseaudio):
    process = pulseaudio.start_rtvoice("call", "--strength", "0.9")
    speak(pulseaudio)
    recorder = pulseaudio.record("rtvoice")

    def hear(*command):
        if command:
            assert pulseaudio.rtvoice(*command).returncode == 0
        recorder.take(0.4)
        return recorder.take(1.5)

    return process, hear


def test_commands_change_what_is_heard(pulseaudio, call):
    _, hear = call
    assert is_corrected(hear())
    status = json.loads(pulseaudio.rtvoice("status", "--json").stdout)
    assert list(status) == STATUS_KEYS
    assert (status["input"], status["output"], status["strength"]) == ("mic", "rtvoice", 0.9)
    assert -25 < status["input_level_db"] < 0 < status["load"] < 1 < status["delay_ms"]
    assert "strength 0.9" in pulseaudio.rtvoice("status").stdout
    assert is_uncorrected(hear("bypass"))
    assert is_corrected(hear("bypass"))
    assert not hear("mute", "on").any()
    assert is_corrected(hear("mute"))
    assert decibels(hear("set", "gain_db=-12", "method=paper"), hoarse()) == pytest.approx(-12, abs=1)
    assert pulseaudio.status()["restarts"] == 0


def test_set_checks_first_and_sighup_reloads(pulseaudio, call):
    process, hear = call
    for bad in ("strength=9", "strenght=1", "input=absent", "strength"):
        refusal = pulseaudio.rtvoice("set", "gain_db=-30", bad, "--save")
        assert refusal.returncode == 1 and "Traceback" not in refusal.stderr
    file = pulseaudio.folder / "rtvoice" / "settings.toml"
    assert not file.exists() and pulseaudio.status()["gain_db"] == 0
    pulseaudio.rtvoice("set", "gain_db=-3", "--save")
    assert file.read_text() == "version = 1\ngain_db = -3.0\n"

    file.write_text("gain_db = loud")
    process.send_signal(signal.SIGHUP)
    wait_for(lambda: "not reloaded" in pulseaudio.log, 10, "the complaint")
    file.write_text("gain_db = -20\nstrength = 0.1")
    process.send_signal(signal.SIGHUP)
    wait_for(lambda: pulseaudio.status()["gain_db"] == -20, 10, "the reload")
    assert pulseaudio.status()["strength"] == 0.9  # the flag still wins
    assert decibels(hear(), correct(hoarse())) == pytest.approx(-20, abs=1)

    pulseaudio.add_microphone("other")
    pulseaudio.rtvoice("set", "input=other")
    pulseaudio.await_state("running")
    assert pulseaudio.status()["input"] == "other" and not hear().any()


def test_bad_and_stuck_clients_disturb_nothing(pulseaudio, call):
    _, hear = call
    path = pulseaudio.folder / "rtvoice" / "control"
    assert stat.S_IMODE(path.parent.stat().st_mode) == 0o700
    messages = [b"\xff\x00\n", b"[]\n", b"[" * 9000 + b"\n", b"x" * 1_000_000, b'{"command": "set", "changes": 1}\n']
    messages += [b'{"command": "mute", "on": "x"}\n', b'{"command": "stop", "secret": 5}\n', *[b'{"comm'] * 60]
    with ExitStack() as clients:
        for message in messages:
            client = clients.enter_context(socket.socket(socket.AF_UNIX))
            client.connect(str(path))
            with suppress(ConnectionError):
                client.sendall(message)
        assert pulseaudio.status()["state"] == "running"
        assert is_corrected(hear())
    assert pulseaudio.status()["restarts"] == 0 and "Traceback" not in pulseaudio.log


def test_without_unix_sockets_a_secret_guards_the_port(monkeypatch):
    for end in (control, control_server):
        monkeypatch.setattr(end, "channel", windows_channel)

    async def echo(message):
        return {"heard": message["command"]}

    def ask_twice():
        assert control.request({"command": "status"}) == {"heard": "status"}
        with pytest.raises(UserError, match="not understood"):
            control.request({"command": "status", "secret": "guess"})

    async def serve():
        async with serving(echo):
            await asyncio.to_thread(ask_twice)

    asyncio.run(serve())


@pytest.mark.parametrize("command", [["status"], ["mute"], ["bypass", "on"], ["stop"], ["set", "strength=1"]])
def test_when_nothing_runs(cli, command):
    status, _, errors = cli(*command)
    assert status == 1 and "not running" in errors
