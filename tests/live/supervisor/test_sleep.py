"""Between calls the microphone is let go. tools.measure_sleep gives the cost and the time to wake."""

import signal
import sys
import time

import numpy as np
import pytest

from rtvoice.dsp import RATE
from tests.helpers import decibels, hoarse, noise, speak, tone
from tests.live.calls import NO_NATIVE, ask, assert_corrected, in_engine, stream_of, tone_level
from tools.sound_server import wait_for


def holds_microphone(server):
    return bool(stream_of(server, "source-output", "rtvoice.role", "microphone"))


def assert_asleep(server):
    server.await_sleep()
    wait_for(lambda: not holds_microphone(server), 3, "the microphone to be let go")
    assert server.status()["state"] == "running" and "rtvoice" in server.names("source")


@pytest.mark.every_server
@pytest.mark.oldest
def test_it_sleeps_between_calls_and_each_hears_only_its_own_time(server):
    server.start_rtvoice("call", "--strength", "0")
    first_call = server.play(tone(3000, 60))
    assert_asleep(server)
    assert server.status()["input_level_db"] == -100 and "asleep" in server.rtvoice("status").stdout
    app = server.record("rtvoice")
    assert tone_level(app.take(1)) > 0.15 and not server.status()["asleep"] and holds_microphone(server)
    app.process.kill()
    assert_asleep(server)
    first_call.kill()
    speak(server)
    time.sleep(0.5)
    app = server.record("rtvoice")
    app.take(1.2)
    assert tone_level(app.since()) < 0.03 and decibels(app.since(RATE * 2 // 3), hoarse()) == pytest.approx(0, abs=1)
    assert (server.status()["restarts"], server.status()["warnings"]) == (0, [])


def test_the_room_is_remembered(pulseaudio):
    """A new engine takes a second or more to be sure that a steady sound is the room."""
    server, fan = pulseaudio, 0.1 * noise(40)
    server.play(fan)
    server.start_rtvoice("call")
    app = server.record("rtvoice")
    wait_for(lambda: -60 < decibels(app.take(0.5), fan) < -10, 10, "the fan to be turned down")
    app.take(2)
    app.process.kill()
    assert_asleep(server)
    app = server.record("rtvoice")
    app.take(1.2)
    assert decibels(app.since(np.flatnonzero(app.since())[0])[: RATE // 2], fan) < -10


def test_sounddevice_sleeps_and_wakes_too(pulseaudio):
    in_engine(pulseaudio, NO_NATIVE)
    pulseaudio.start_rtvoice("call")
    speak(pulseaudio)
    assert_asleep(pulseaudio)
    assert_corrected(pulseaudio)
    assert pulseaudio.status()["restarts"] == 0


def test_hearing_yourself_and_doctor_wake_it_and_a_replug_in_its_sleep_costs_nothing(server):
    server.start_rtvoice("call")
    speak(server)
    assert_asleep(server)
    server.remove("source", "mic")
    server.await_state("waiting")
    server.add_microphone("mic")
    assert_asleep(server)
    assert server.rtvoice("doctor").stdout.endswith("Ready for a call.\n")
    assert_asleep(server)
    ask(server, "monitor", on=True)
    assert_corrected(server, server.record("speakers.monitor"))
    assert server.status()["restarts"] == 0


PAUSING_APP = """
import signal
from rtvoice.live.backends.pulse import library as pulse
from rtvoice.live.sound_system.devices import Device
pulse.stream_properties = lambda role: {"application.name": "Teams"}
signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGUSR1])
connection = pulse.Connection()
with connection.locked():
    stream = pulse.Stream(connection, "app")
    stream.record(Device("rtvoice"), 512)
for is_paused in (1, 0, 1):
    signal.sigwait([signal.SIGUSR1])
    with connection.locked():
        pulse.libpulse().call("pa_stream_cork", stream.address, is_paused, None, None)
"""


@pytest.mark.every_server
def test_an_app_that_pauses_and_a_level_meter_let_it_sleep(server):
    server.start_rtvoice("call")
    app = server.spawn([sys.executable, "-c", PAUSING_APP])
    wait_for(lambda: server.status()["apps"] == ["Teams"], 20, "the app")
    server.spawn(["parec", "--device=rtvoice", "--property=application.id=org.gnome.VolumeControl"])
    app.send_signal(signal.SIGUSR1)
    assert_asleep(server)
    app.send_signal(signal.SIGUSR1)
    wait_for(lambda: holds_microphone(server) and not server.status()["asleep"], 2, "rtvoice to wake")
