import sys

import pytest

from rtvoice.errors import UserError
from rtvoice.live import devices
from rtvoice.live.devices import Device, Devices, choose_route

DESK = Devices(
    [
        Device("rtvoice", default=True, virtual=True),
        Device("out.monitor", monitor_of="out"),
        Device("usb.1", "Blue Headset"),
        Device("usb.2", "Webcam"),
    ],
    [Device("rtvoice_sink", default=True, virtual=True), Device("out")],
    on_server=True,
)


@pytest.fixture
def desk(monkeypatch):
    monkeypatch.setattr(devices, "list_devices", lambda server_only: DESK)


@pytest.mark.parametrize(
    ("wanted", "found"), [(None, "usb.1"), ("usb.2", "usb.2"), ("WEBCAM", "usb.2"), ("head", "usb.1")]
)
def test_names(desk, wanted, found):
    route = choose_route(wanted, None, call=False, listen=True)
    assert (route.microphone, route.speaker) == (found, "out")


@pytest.mark.parametrize(
    ("wanted", "words"),
    [
        ("usb", "More than one"),
        ("nope", "usb.1, usb.2"),
        ("rtvoice", "own output"),
        ("out.monitor", "feed the voice back"),
    ],
)
def test_refused_names(desk, wanted, words):
    with pytest.raises(UserError, match=words):
        choose_route(wanted, None, call=False, listen=True)


@pytest.mark.parametrize(
    ("platform", "advice", "cable"),
    [("darwin", "BlackHole", "BlackHole 2ch"), ("win32", "VB-Cable", "CABLE Input (VB-Audio Virtual Cable)")],
)
def test_other_platforms_use_a_cable(monkeypatch, platform, advice, cable):
    names = {"input": {"Built-in": 0}, "output": {"Speakers": 1}}
    monkeypatch.setattr(devices, "portaudio_indices", names.get)
    monkeypatch.setattr(sys, "platform", platform)
    with pytest.raises(UserError, match=f"Install {advice}"):
        choose_route(None, None, call=True, listen=False)
    names["output"][cable] = 2
    assert choose_route(None, None, call=True, listen=False) == devices.Route(False, "Built-in", None, cable)
