"""The setup where calls need a virtual cable. PortAudio is real, and its devices are entries in ALSA's file."""

from playwright.sync_api import expect

from rtvoice.system.windows.sound import CABLE_STEPS
from tests.helpers import speak
from tests.panel.helpers import hears

INLET, OUTLET = (f"CABLE {end} (VB-Audio Virtual Cable)" for end in ("Input", "Output"))
NO_SOUND_SERVER = f"""
from rtvoice.system import sound
sound.HAS_SERVER, sound.CABLE_STEPS = False, {CABLE_STEPS!r}
"""
UNUSABLE = "pcm.unusable { type asym }\n"  # PortAudio 19.6 aborts if every entry can be opened


def device(name, direction, behind):
    return f'pcm."{name}" {{ type asym {direction}.pcm {{ type pulse device "{behind}" }} }}\n'


def test_the_setup_says_how_to_get_a_cable_and_goes_on_when_it_has_come(desk):
    server = desk.server
    devices = UNUSABLE + device("Headset", "capture", "mic") + device("Speakers", "playback", "speakers")
    (alsa := server.folder / "alsa.conf").write_text(devices)
    (server.folder / "sitecustomize.py").write_text(NO_SOUND_SERVER)
    server.environment |= {"ALSA_CONFIG_PATH": str(alsa), "PYTHONPATH": str(server.folder)}
    desk.restart_panel("setup")
    for button in ("Next", "Next", "Next: turn rtvoice on"):
        desk.press(button)
    expect(desk.page.locator("#cable-steps li")).to_have_text(list(CABLE_STEPS))
    desk.sees("Waiting for the cable")
    expect(desk.text("Start your call app")).to_have_count(0)
    desk.assert_accessible()

    server.add_speaker("cable")
    speak(server)
    speakers, cable = server.record("speakers.monitor"), server.record("cable.monitor")
    devices += device(INLET, "playback", "cable") + device(OUTLET, "capture", "cable.monitor")
    (newer := server.folder / "newer.conf").write_text(devices)
    newer.replace(alsa)
    desk.sees(f"choose the microphone named {OUTLET}")
    expect(desk.text("Waiting for the cable")).to_have_count(0)
    hears(cable, lambda sound: sound.std() > 0.01, "the voice in the cable")
    assert server.status()["call_microphone"] == OUTLET and not speakers.since().any()
