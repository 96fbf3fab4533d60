"""A headset is in its call profile while an app listens, and plays music the rest of the day."""

import time

import pytest

from rtvoice.live.sound_system.headsets import are_one_headset
from tests.helpers import speak
from tests.live.bluetooth import CARD, NAME, SOURCE, CardHeadset, PolicyHeadset
from tests.live.calls import assert_corrected, kinds
from tools.sound_server import wait_for


def assert_two_calls(server, headset):
    speak(server, "headset_feed")
    server.start_rtvoice("call", "--input", NAME)
    for _ in range(2):
        server.await_sleep()
        wait_for(lambda: not headset.is_in_call_profile, 10, "the music profile")
        assert_corrected(server, app := server.record("rtvoice"))
        assert headset.is_in_call_profile
        assert server.rtvoice("set", "gain_db=0").returncode == 0
        app.process.kill()
    assert server.status()["restarts"] == 0


def test_the_policy_of_wireplumber_switches_for_us(newer):
    assert_two_calls(newer, headset := PolicyHeadset(newer))
    wait_for(lambda: headset.tries == 4, 15, "two switches each way, and none at the start")


def test_a_headset_without_a_source_is_offered_and_switched(server):
    headset = CardHeadset(server)
    assert f"{CARD}  {NAME}" in server.rtvoice("devices").stdout
    assert_two_calls(server, headset)
    assert headset.is_in_call_profile
    server.rtvoice("stop")
    assert not headset.is_in_call_profile


def test_a_headset_that_will_not_switch_is_explained(pulseaudio):
    server, headset = pulseaudio, CardHeadset(pulseaudio)
    server.remove("source", "mic")
    speak(server, "headset_feed")
    assert server.rtvoice("doctor").stdout.endswith("Ready for a call.\n") and not headset.is_in_call_profile
    headset.refuse(True)
    call = server.start_rtvoice("call")
    app = server.record("rtvoice")
    wait_for(lambda: kinds(server) == ["headset-profile"], 10, "the advice")
    assert server.status()["state"] != "running" and "Headset or Handsfree profile" in server.status()["detail"]
    headset.refuse(False)
    assert_corrected(server, app)
    app.process.kill()
    time.sleep(0.3)
    call.kill()
    wait_for(lambda: not headset.is_in_call_profile, 5, "the janitor to give the headset back")


@pytest.mark.parametrize(
    ("name", "is_it"),
    [(SOURCE, True), ("bluez_input.AA:BB:CC:DD:EE:FF", True), ("bluez_input.AA:BB:CC:DD:EE:00", False), ("mic", False)],
)
def test_a_headset_is_known_by_its_address_in_any_profile(name, is_it):
    assert are_one_headset(CARD, name) == are_one_headset(name, CARD) == is_it
