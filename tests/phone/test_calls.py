"""Telephone calls through PipeWire's real Bluetooth plugin."""

import signal
import time
from contextlib import suppress

import numpy as np
import psutil
import pytest
import soxr

from rtvoice.dsp import RATE
from tests.helpers import decibels, hoarse, speak, tone
from tests.live.calls import ask, engine_of, kinds, logged, tone_level
from tests.live.test_far_end import FAR, overheard
from tests.phone.calls import await_correction, await_let_go, call, connected, is_silent, rule_file, switch
from tools.bluetooth.devices import Headset, Phone
from tools.bluetooth.voice_link import CVSD, MSBC
from tools.sound_server import wait_for


@pytest.fixture
def ready(bluetooth):
    switch(bluetooth, "on")
    speak(bluetooth)
    return bluetooth


@pytest.mark.parametrize("codec", [MSBC, CVSD])
def test_a_call_in_both_directions_and_its_end(ready, codec):
    ready.add_speaker("headphones")
    ready.start_rtvoice("call", "--phone", "--input", "mic", "--output", "headphones")
    phone = connected(ready, codec=codec)
    ready.await_sleep()
    call(phone)
    await_correction(phone)
    status = ready.status()
    assert status["apps"] == status["phones"] == ["Ada's phone"] and not status["warnings"]
    phone.sound.say(tone(3000, 1, phone.sound.rate))
    headphones, speakers = ready.record("headphones.monitor"), ready.record("speakers.monitor")
    wait_for(lambda: tone_level(headphones.take(0.3)) > 0.1, 10, "the far end")
    assert not speakers.take(0.3).any() and overheard(ready) == ["headphones.monitor"]

    assert "through the phone itself" in ready.rtvoice("stop").stdout
    await_let_go(phone)
    ready.start_rtvoice("call")
    await_correction(phone)  # it was paged, and the call came back


def phones_stream(server):
    (stream,) = (s for s in server.streams("source-output") if "api.bluez5.profile" in s["properties"])
    return stream


def lose_engine_and_microphone(server, supervisor):
    """Returns when both are back. The status cannot tell: it names the phone until the loss has been noticed."""

    def is_phone_on_rtvoice():
        sources = [line.split("\t")[:2] for line in server.pactl("list", "short", "sources").splitlines()]
        return [str(phones_stream(server)["source"]), "rtvoice"] in sources

    engine_of(supervisor).kill()
    server.remove("source", "rtvoice")
    wait_for(lambda: server.status()["restarts"], 10, "the loss to be noticed")
    server.await_state("running", seconds=20)
    wait_for(is_phone_on_rtvoice, 10, "the phone to be on the new microphone")


def test_a_call_goes_on_after_losing_its_engine_and_its_microphone(ready):
    supervisor = ready.start_rtvoice("call")
    call(phone := connected(ready))
    await_correction(phone)
    lose_engine_and_microphone(ready, supervisor)
    await_correction(phone)


def test_the_phone_never_hears_the_real_microphone(ready):
    supervisor = ready.start_rtvoice("call", "--muted")
    phone = connected(ready)
    ready.await_sleep()
    call(phone)
    wait_for(lambda: len(phone.sound.heard()) > phone.sound.rate, 10, "packets")
    ready.run(["pactl", "move-source-output", str(phones_stream(ready)["index"]), "mic"])
    ready.add_microphone("other")
    speak(ready, "other_feed")
    ready.pactl("set-default-source", "other")
    time.sleep(1)
    lose_engine_and_microphone(ready, supervisor)
    assert "app-moved" not in kinds(ready)
    everyone = [psutil.Process(supervisor.pid), *psutil.Process(supervisor.pid).children(recursive=True)]
    for process in everyone:  # all first, or the janitor may tidy up after the supervisor
        process.suspend()
    for process in everyone:
        with suppress(psutil.NoSuchProcess):  # the engine ends with its parent
            process.kill()
    ready.remove("source", "rtvoice")
    time.sleep(1)
    phone.hang_up()
    time.sleep(0.5)
    call(phone)
    time.sleep(1)
    ready.start_rtvoice("call")
    assert ready.status()["mute"] and is_silent(phone.sound.heard())
    ask(ready, "mute", on=False)
    await_correction(phone)


@pytest.mark.parametrize("is_muted", [False, True])
def test_after_a_crash_the_call_goes_back_to_the_handset_unless_it_was_muted(ready, is_muted):
    supervisor = ready.start_rtvoice("call")
    call(phone := connected(ready))
    await_correction(phone)
    ask(ready, "mute", on=is_muted)
    supervisor.kill()
    if is_muted:
        time.sleep(3)
        assert phone.sound.link and is_silent(phone.sound.listen(0.5))
        phone.hang_up()
    await_let_go(phone)


def test_a_phone_that_walks_away_is_paged_but_a_stranger_is_not(ready):
    anothers = ready.paired(Phone, name="Not ours", number=0x22)
    ready.start_rtvoice("call")
    call(phone := connected(ready))
    await_correction(phone)
    phone.walk_away()
    ready.await_sleep()
    assert ready.status()["phones"] == [] and not kinds(ready)
    phone.is_in_range = True
    wait_for(lambda: phone.sound.link, 15, "the phone to be paged")
    await_correction(phone)
    assert not anothers.channel


def test_without_a_microphone_and_in_the_room_calls_stay_on_the_phone(ready):
    ready.start_rtvoice("call", "--input", "mic")
    phone = connected(ready)
    wait_for(lambda: ready.status()["phones"], 10, "the phone")
    ready.remove("source", "mic")
    await_let_go(phone)
    ready.add_microphone("mic")
    wait_for(lambda: phone.channel, 10, "the phone to be taken again")
    ready.rtvoice("stop")
    ready.start_rtvoice("live", "--input", "mic")
    await_let_go(phone)


def test_with_a_bluetooth_headset(ready):
    headset = connected(ready, ready.paired(Headset))
    headset.sound.say(soxr.resample(hoarse(), RATE, headset.sound.rate))
    wait_for(lambda: any("bluez_input" in name for name in ready.names("source")), 10, "its microphone")
    ready.pactl("set-sink-volume", next(name for name in ready.names("sink") if "bluez" in name), "100%")
    ready.spawn([*ready.command, "call", "--input", "Earpiece", "--output", "Earpiece"])
    call(phone := connected(ready))
    await_correction(phone)
    phone.sound.say(tone(3000, 1, phone.sound.rate))
    wait_for(
        lambda: tone_level(soxr.resample(np.r_[headset.sound.listen(0.5), np.zeros(500)], 8000, RATE)) > 0.1, 10, "them"
    )
    ready.rtvoice("stop")
    await_let_go(phone)
    assert headset.channel and not headset.known_as["Blocked"]


def test_the_far_end_does_not_come_back_from_loudspeakers(bluetooth):
    switch(server := bluetooth, "on")
    room = ("source=speakers.monitor", "sink=mic_feed", "latency_msec=80", "adjust_time=0")
    server.pactl("load-module", "module-loopback", *room)
    server.start_rtvoice("call", "--strength", "0")
    call(phone := connected(server))
    phone.sound.say(soxr.resample(FAR, RATE, phone.sound.rate))
    heard = server.record("mic")
    wait_for(lambda: decibels(heard.take(0.5), FAR) > -8, 10, "the echo")
    wait_for(lambda: len(back := phone.sound.listen(1)) and decibels(back, FAR) < -30, 20, "the echo to go")
    assert decibels(heard.take(0.5), FAR) > -8


def test_until_wireplumber_has_read_the_rule_the_phone_is_kept_away(bluetooth):
    speak(server := bluetooth)
    phone = connected(server)
    server.start_rtvoice("call", "--phone")
    await_let_go(phone)
    assert kinds(server) == ["phone-waiting"] and not server.restarts
    app = server.record("rtvoice", app="Zoom")
    result = server.rtvoice("phone", "on", "--restart")
    assert result.returncode == 1 and "Zoom may be in a call" in result.stderr and not server.restarts
    app.process.kill()
    wait_for(lambda: not server.status()["apps"], 10, "the app to leave")
    switch(server, "on")
    call(connected(server, phone))
    await_correction(phone)
    assert "may be in a call" in server.rtvoice("phone", "off", "--restart").stderr and rule_file(server).exists()
    assert "5550123" not in logged(server)


@pytest.mark.parametrize("command", [("phone", "off", "--restart"), ("phone", "off"), ("uninstall",)])
def test_switching_off_puts_everything_back(bluetooth, command):
    server = bluetooth
    phone, unwanted = connected(server), server.paired(Phone, number=0x22)
    server.bluez.change(unwanted.path, Blocked=True)
    switch(server, "on")
    await_let_go(phone)
    result = server.rtvoice(*command)
    assert result.returncode == 0 and not rule_file(server).exists()
    if "--restart" not in command:
        assert "Calls stay on the phone" in result.stdout and phone.known_as["Blocked"]
        server.restart_wireplumber()
    speak(server)
    call(connected(server, phone))
    wait_for(lambda: not is_silent(phone.sound.listen(0.3)), 10, "the microphone")
    assert unwanted.known_as["Blocked"]
    wait_for(lambda: not list(server.folder.glob("autostart/*")), 10, "the keeper's entry to go")


def test_switching_off_behind_a_frozen_server_leaves_no_phone_silent(bluetooth):
    phone = connected(server := bluetooth)
    switch(server, "on")
    server.signal(signal.SIGSTOP, "pipewire-pulse")
    try:
        assert "Calls stay on the phone" in server.rtvoice("phone", "off").stdout and phone.known_as["Blocked"]
    finally:
        server.signal(signal.SIGCONT)
    server.restart_wireplumber()
    connected(server, phone)


def assert_named_as_raw(server):
    wait_for(lambda: server.status()["raw_apps"] == ["Ada's phone"], 10, "the warning")
    warning = server.rtvoice("mute", "on").stderr
    assert "Ada's phone can hear you" in warning and "0A" not in warning and "raw-phone" in kinds(server)


def assert_refused(server):
    result = server.rtvoice("call", "--phone")
    assert result.returncode == 1 and "Debian 13" in result.stderr and not rule_file(server).exists()


def test_with_the_switch_off_a_phone_is_named_in_the_warning(bluetooth):
    bluetooth.start_rtvoice("call")
    call(connected(bluetooth))
    assert_named_as_raw(bluetooth)


def test_wireplumber_0_4_is_refused(older_bluetooth):
    assert_refused(older_bluetooth)
    older_bluetooth.start_rtvoice("call")
    call(connected(older_bluetooth))
    assert_named_as_raw(older_bluetooth)


def test_pulseaudio_is_refused(pulseaudio):
    """Its module-bluetooth-policy joins a phone by a loopback like this one."""
    assert_refused(pulseaudio)
    pulseaudio.add_speaker("gateway", description="Ada's phone")
    pulseaudio.pactl("load-module", "module-loopback", "sink=gateway", "source_output_properties=media.role=phone")
    pulseaudio.start_rtvoice("call")
    assert_named_as_raw(pulseaudio)
