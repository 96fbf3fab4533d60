import pytest

from rtvoice.errors import UserError
from rtvoice.live.sound_system import devices, server
from rtvoice.live.sound_system.devices import Device, Devices, choose_route, locate
from rtvoice.system.unix import sound as unix_sound
from rtvoice.system.windows import sound as windows_sound

DESK = Devices(
    [
        Device("rtvoice", default=True, virtual=True),
        Device("out.monitor", monitor_of="out"),
        Device("usb.1", "Blue Headset"),
        Device("usb.2", "Webcam"),
    ],
    [Device("out")],
    "pulseaudio",
)


@pytest.fixture
def desk(monkeypatch):
    monkeypatch.setattr(devices, "list_devices", lambda server_only: DESK)


@pytest.mark.parametrize(
    ("wanted", "found"), [(None, "usb.1"), ("usb.2", "usb.2"), ("WEBCAM", "usb.2"), ("head", "usb.1")]
)
def test_names(desk, wanted, found):
    route = choose_route(wanted, None, call=False, listen=True)
    assert (route.microphone.name, route.speaker.name) == (found, "out")


@pytest.mark.parametrize(
    ("wanted", "words"),
    [
        ("usb", "More than one"),
        ("nope", r"Blue Headset \(usb.1\), Webcam \(usb.2\)"),
        ("rtvoice", "own output"),
        ("out.monitor", "feed the voice back"),
    ],
)
def test_refused_names(desk, wanted, words):
    with pytest.raises(UserError, match=words):
        choose_route(wanted, None, call=False, listen=True)


@pytest.mark.parametrize(
    ("sound", "advice", "cable"),
    [(unix_sound, "BlackHole", "BlackHole 2ch"), (windows_sound, "VB-Cable", "CABLE Input (VB-Audio Virtual Cable)")],
)
def test_other_platforms_use_a_cable(monkeypatch, sound, advice, cable):
    names = {"input": {"Built-in": (0, 1)}, "output": {"Speakers": (1, 2)}}
    monkeypatch.setattr(devices, "offered_devices", names.get)
    monkeypatch.setattr(devices, "rescan", lambda: None)
    for module in (devices, server):
        monkeypatch.setattr(module, "sound", sound)
    with pytest.raises(UserError, match=f"need a virtual audio cable.*{advice}"):
        choose_route(None, None, call=True, listen=False)
    names["output"][cable] = (2, 2)
    route = choose_route(None, None, call=True, listen=False)
    assert (route.server, route.microphone.name, route.speaker, route.call.name) == (None, "Built-in", None, cable)
    for kind in names:  # its installer has made it the default
        names[kind] = {cable: (2, 2)} | names[kind]
    route = choose_route(None, None, call=True, listen=True)
    assert (route.microphone.name, route.speaker.name, route.call.name) == ("Built-in", "Speakers", cable)


@pytest.mark.parametrize(
    ("present", "found"),
    [(["a", "twin"], "a"), (["twin"], None), (["twin", "new"], "new"), (["new", "newer"], None)],
)
def test_a_device_is_known_by_its_description_but_not_mistaken_for_its_twin(present, found):
    located = locate(Device("a", "Headset", twins=["twin"]), [Device(name, "Headset") for name in present])
    assert (located and located.name) == found
