"""`doctor` on real sound servers."""

import signal

import pytest

from tests.helpers import speak
from tests.live.calls import assert_corrected, in_engine, ours


@pytest.mark.every_server
def test_a_sound_computer_is_ready_and_left_as_it_was(server):
    speak(server)
    bystander = server.record(None)
    well = server.rtvoice("doctor")
    assert well.returncode == 0 and well.stdout.count("ok    ") == 6
    assert f"Back end: {server.kind}" in well.stdout and "3 ... 2 ... 1 ..." in well.stdout
    assert well.stdout.endswith("rtvoice is off. This is the verdict for when you turn it on:\nReady for a call.\n")
    assert not ours(server) and server.default("source") == "mic" and bystander.take(0.2).any()


def test_each_fault_is_named(server):
    silent = server.rtvoice("doctor")
    assert silent.returncode == 1 and "FAIL  Microphone" in silent.stdout and "Unmute" in silent.stdout
    assert silent.stdout.splitlines()[-1].startswith("Not ready for a call. Mend Microphone")
    server.signal(signal.SIGSTOP)
    assert "does not answer" in server.rtvoice("doctor").stdout
    server.kill()
    assert "FAIL  Sound server: No sound server" in server.rtvoice("doctor").stdout


def test_a_voice_that_does_not_come_out_is_noticed(pulseaudio):
    speak(pulseaudio)
    in_engine(pulseaudio, "from rtvoice.live.audio.voice_path import VoicePath\nVoicePath.set_gate = lambda *_: None")
    assert "FAIL  Virtual microphone: The voice does not come out" in pulseaudio.rtvoice("doctor").stdout


def test_a_running_call_is_checked_and_not_disturbed(pipewire):
    pipewire.start_rtvoice("call", "--muted")
    speak(pipewire)
    app = pipewire.record("rtvoice")
    assert "FAIL  Virtual microphone: rtvoice is muted" in pipewire.rtvoice("doctor").stdout
    assert not app.since().any()
    pipewire.rtvoice("mute", "off")
    assert pipewire.rtvoice("doctor").stdout.endswith("Ready for a call.\n")
    assert_corrected(pipewire, app)
    assert pipewire.status()["restarts"] == 0
