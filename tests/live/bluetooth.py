"""Stand-ins for a Bluetooth headset, since nobody here has one."""

import json
import threading
import time

from tools.sound_server import wait_for

NAME = "Soft Headset"
CARD, SOURCE = "bluez_card.AA_BB_CC_DD_EE_FF", "bluez_source.AA_BB_CC_DD_EE_FF.handsfree_head_unit"
MUSIC, CALL = "a2dp_sink", "handsfree_head_unit"


def loopback(server, capture, playback):
    """A PipeWire filter, which lasts as long as the process that is returned."""
    mono = {"audio.position": ["MONO"]}
    arguments = json.dumps({"capture.props": mono | capture, "playback.props": mono | playback})
    process = server.spawn(["pw-cli", "-m", "load-module", "libpipewire-module-loopback", arguments])
    name = playback.get("node.name") or capture["node.name"]
    wait_for(lambda: name in server.names("source") + server.names("sink"), 10, name)
    return process


class PolicyHeadset:
    """As WirePlumber 0.5 makes one. Its stock policy logs each try to change the profile, and that is then done."""

    source = "bluez_input.AA"

    def __init__(self, server):
        self._server, self.tries = server, 0
        server.add_speaker("headset_feed", 1)
        target = {"bluez5.loopback-target": True, "bluez5.loopback": False, "device.id": 999}
        loopback(
            server,
            {"media.class": "Stream/Input/Audio/Internal"}
            | dict.fromkeys(("bluez5.loopback", "node.passive", "node.dont-fallback", "node.linger"), True),
            {"media.class": "Audio/Source", "node.name": self.source, "node.description": NAME, "device.id": 999}
            | {"bluez5.loopback": True, "node.virtual": False, "filter.smart": True, "filter.smart.target": target},
        )
        threading.Thread(target=self._follow_policy, daemon=True).start()

    @property
    def is_in_call_profile(self):
        return self.tries % 2 == 1

    def _follow_policy(self):
        log, microphone = self._server.folder / "wireplumber.log", None
        while self._server.daemons[0].poll() is None:
            if log.read_bytes().count(b"Device with id 999 not found") > self.tries:
                if microphone:
                    microphone = microphone.kill()
                else:
                    microphone = loopback(
                        self._server,
                        {"target.object": "headset_feed", "stream.capture.sink": True, "node.passive": True},
                        {"media.class": "Audio/Source", "node.name": "sco", "device.id": 999}
                        | {"bluez5.loopback-target": True, "bluez5.loopback": False},
                    )
                self.tries += 1
            time.sleep(0.05)


# No server makes a card without hardware, so this one is added to pulsectl's answers. Its source is real.
_CARD = f"""
from pathlib import Path
from types import SimpleNamespace as Thing

def profile(name, priority):
    return Thing(name=name, priority=priority, available=1)

def card_list(pulse):
    properties = {{"device.bus": "bluetooth", "device.description": "{NAME}"}}
    profiles = [profile("{MUSIC}", 40), profile("headset_head_unit", 20), profile("{CALL}", 30), profile("off", 0)]
    active = profile(Path.home().joinpath("profile").read_text(), 0)
    return [Thing(name="{CARD}", index=7, proplist=properties, profile_list=profiles, profile_active=active)]

def card_profile_set(pulse, card, name):
    if Path.home().joinpath("stubborn").exists():
        raise pulsectl.PulseOperationFailed
    Path.home().joinpath("next").write_text(name)
    Path.home().joinpath("next").replace(Path.home() / "profile")
    for module in pulse.module_list():
        if "{SOURCE}" in (module.argument or ""):
            pulse.module_unload(module.index)
    if name == "{CALL}":
        properties = "source_properties='device.description=\\"{NAME}\\" device.bus=bluetooth'"
        pulse.module_load("module-remap-source", f"master=headset_feed.monitor source_name={SOURCE} {{properties}}")

import pulsectl
pulsectl.Pulse.card_list, pulsectl.Pulse.card_profile_set = card_list, card_profile_set
"""


class CardHeadset:
    """As under PulseAudio and WirePlumber 0.4: a card that has a source only in its call profile."""

    def __init__(self, server):
        self._folder = server.folder
        server.add_speaker("headset_feed", 1)
        (server.folder / "profile").write_text(MUSIC)
        (server.folder / "sitecustomize.py").write_text(_CARD)
        server.environment["PYTHONPATH"] = str(server.folder)

    @property
    def is_in_call_profile(self):
        return (self._folder / "profile").read_text() == CALL

    def refuse(self, on):
        (self._folder / "stubborn").touch() if on else (self._folder / "stubborn").unlink()
