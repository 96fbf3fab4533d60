"""A call through a virtual cable, behind the seam: what Wine cannot show."""

from dataclasses import replace
from types import SimpleNamespace

import pytest

from rtvoice import system
from rtvoice.live.saved_state import SavedState
from rtvoice.live.sound_system import devices
from rtvoice.live.sound_system.cables import best_inlet, is_cable, outlet_of
from rtvoice.live.sound_system.devices import Device, Route
from rtvoice.live.supervisor import sleep
from rtvoice.live.supervisor.cable_controller import CableController
from rtvoice.system.interfaces import AudioSession, Endpoint

INLET, OUTLET = (f"CABLE {end} (VB-Audio Virtual Cable)" for end in ("Input", "Output"))
WIDE, HI_FI = "CABLE In 16ch (VB-Audio Virtual Cable)", "Hi-Fi Cable {} (VB-Audio Hi-Fi Cable)"
US, ZOOM = AudioSession(None, is_ours=True), AudioSession("Zoom")


@pytest.mark.parametrize(
    ("outputs", "inlet", "outlet"),
    [
        ([WIDE, HI_FI.format("Input"), INLET], INLET, OUTLET),
        ([WIDE, "Speakers (VB-Audio Virtual Cable)"], "Speakers (VB-Audio Virtual Cable)", OUTLET),
        ([WIDE, "Speakers (Realtek)"], WIDE, OUTLET),
        ([HI_FI.format("Input")], HI_FI.format("Input"), HI_FI.format("Output")),
        (["BlackHole 2ch"], "BlackHole 2ch", "BlackHole 2ch"),
    ],
)
def test_the_cable_is_found_under_each_of_its_names(outputs, inlet, outlet):
    inputs = [f"Monitor of {inlet}", HI_FI.format("Output"), "BlackHole 2ch", OUTLET, "Microphone (USB)"]
    assert (best_inlet(outputs), outlet_of(inlet, inputs)) == (inlet, outlet)


@pytest.mark.parametrize("name", ["Voicemeeter Input (VB-Audio Voicemeeter VAIO)", "Microphone (USB Guitar Cable)"])
def test_other_devices_are_no_cable(name):
    assert not is_cable(name)


@pytest.fixture
def call(monkeypatch):
    """Looks at a computer with these sessions on the headset and on the cable."""
    monkeypatch.setattr(devices, "offered_devices", lambda kind: {OUTLET: (1, 2)})
    monkeypatch.setattr(sleep, "LINGER_S", 0)
    controller = CableController(lambda: Route(None, Device("Headset"), None, Device(INLET)), SavedState())

    def look(on_headset, on_cable, *others, **headset):
        own = [Endpoint("Headset", True, sessions=on_headset, **headset)] * (on_headset != "gone")
        controller.look([*own, Endpoint(OUTLET, True, sessions=on_cable), *others])
        kinds = [notice.kind for notice in controller.notices]
        return SimpleNamespace(**vars(controller.view), is_awake=controller.sleep.is_awake, kinds=kinds)

    return look


def test_it_sleeps_only_while_sessions_that_are_known_to_work_show_no_listener(call):
    for unknown in (call(None, None), call([], [])):
        assert unknown.is_awake and not unknown.knows_apps and unknown.call_microphone == OUTLET
    assert not call([US], []).is_awake and not call([], []).is_awake
    assert (heard := call([], [ZOOM])).is_awake and (heard.apps, heard.raw_apps) == (["Zoom"], [])
    assert (checked := call([US], [US])).is_awake and not checked.apps
    assert (lost := call([US], None)).is_awake and not lost.knows_apps


def test_each_obstacle_is_named_and_goes_by_itself(call, monkeypatch):
    assert (raw := call([US, ZOOM], [])).raw_apps == ["Zoom"] and f"Choose {OUTLET}" in raw.notices[0].message
    assert call([US], [ZOOM], is_muted=True).kinds == ["microphone-muted"]
    inlet = Endpoint(INLET, False)
    assert call([US], [], replace(inlet, is_muted=True, is_default=True)).kinds == ["cable-muted", "cable-default"]
    assert (unplugged := call("gone", [ZOOM])).lacks_microphone and not unplugged.new_default
    assert call("gone", [ZOOM], Endpoint("Laptop", True, is_default=True)).new_default.name == "Laptop"
    assert not (well := call([US], [ZOOM], inlet)).kinds and not well.lacks_microphone
    monkeypatch.setattr(system, "privacy", SimpleNamespace(microphone_block=lambda: "Blocked."))
    assert call([], [ZOOM]).kinds == ["microphone-blocked"]
