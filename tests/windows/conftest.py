"""The setup file, installed into an empty Wine prefix whose sound goes to a private PulseAudio."""

import json
import os
from pathlib import Path

import numpy as np
import pytest

from tests.helpers import hoarse
from tools.sound_server import SoundServer, wait_for
from tools.windows.portable_tests import FOLDER, screen
from tools.windows.wine import Wine

USER = "Åsa Berg"
INLET, OUTLET = (f"CABLE {end} (VB-Audio Virtual Cable)" for end in ("Input", "Output"))


class Computer:
    def __init__(self, server, wine, setup):
        self.server, self.wine, self.setup = server, wine, setup
        self.local = wine.prefix / f"drive_c/users/{USER}/AppData/Local"
        self.folder = self.local / "Programs/rtvoice"

    def install(self):
        self.wine.launch(self.setup, "/S")

    def rtvoice(self, *arguments, **options):
        return self.wine.run(self.folder / "rtvoice.exe", *arguments, **options)

    def start(self, *arguments):
        return self.wine.spawn(self.folder / "rtvoice.exe", *arguments)

    def status(self):
        try:
            return json.loads(self.rtvoice("status", "--json"))
        except RuntimeError:
            return {"state": "stopped"}

    def await_state(self, state):
        return wait_for(lambda: (status := self.status())["state"] == state and status, 40, state)

    def registry(self, key):
        return self.wine.run("reg", "query", rf"HKCU\{key}", "/s")


@pytest.fixture(scope="module")
def computer(tmp_path_factory):
    """Someone speaks into its headset all the while."""
    if not (setup := os.environ.get("RTVOICE_SETUP")):
        pytest.skip("needs the setup file; tools/test --windows builds it")
    with SoundServer("pulseaudio") as server, screen() as display:
        server.add_speaker("cable", 2, INLET)
        server.add_speaker("room", 2, "Loudspeakers")
        server.pactl("set-default-sink", "room")
        server.add_microphone("headset", "Microphone (USB Headset)")
        server.pass_through("cable.monitor", "cable_out", f"""source_properties='device.description="{OUTLET}"'""")
        server.play(np.tile(hoarse(), 800), "headset_feed")
        server.pactl("set-default-source", "headset")
        wine = Wine(tmp_path_factory.mktemp("prefix"), server.environment | {"USER": USER, "DISPLAY": display})
        wine.start()
        try:
            wine.add_what_wine_lacks(FOLDER / "python")
            (computer := Computer(server, wine, Path(setup))).install()
            yield computer
        finally:
            wine.stop()
