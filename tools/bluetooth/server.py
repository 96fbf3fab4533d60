"""A private PipeWire whose WirePlumber finds the stand-in BlueZ, and can be restarted as systemd would."""

import os
import shlex
import subprocess
import threading
from pathlib import Path
from typing import Any, TypeVar

from tools.bluetooth.bluez import GATEWAY, HANDS_FREE, Bluez
from tools.bluetooth.devices import Headset, Phone
from tools.sound_server import SoundServer, wait_for

Kind = TypeVar("Kind", Phone, Headset)

# WirePlumber leaves Bluetooth to whoever sits at the screen.
_WITHOUT_A_SEAT = {
    True: ("wireplumber.conf.d/seat.conf", "wireplumber.profiles = {main={monitor.bluez.seat-monitoring=disabled}}"),
    False: ("bluetooth.lua.d/60-seat.lua", 'bluez_monitor.properties["with-logind"] = false'),
}
_SYSTEMCTL = """#!/bin/sh
echo "$*" >> {folder}/systemctl.log
case "$*" in *restart\\ wireplumber*) echo > {folder}/restart; read -r _ < {folder}/restarted ;; esac
"""


class BluetoothServer(SoundServer):
    bluez: Bluez

    def __init__(self, kind: str = "pipewire-1.4") -> None:
        super().__init__(kind)
        folder = self.folder
        for name in ("sco", "bin"):
            (folder / name).mkdir()
        source = Path(__file__).with_name("sco.c")
        subprocess.run(["cc", "-shared", "-fPIC", "-o", folder / "sco.so", source], check=True)
        self.wireplumber_environment += [f"LD_PRELOAD={folder / 'sco.so'}", f"SCO_FOLDER={folder / 'sco'}"]
        name, text = _WITHOUT_A_SEAT[self.is_newer]
        (setting := folder / "wireplumber" / name).parent.mkdir(parents=True)
        setting.write_text(text)
        (systemctl := folder / "bin/systemctl").write_text(_SYSTEMCTL.format(folder=shlex.quote(str(folder))))
        systemctl.chmod(0o755)
        self.environment["PATH"] = f"{systemctl.parent}:{self.environment['PATH']}"
        self.environment["DBUS_SYSTEM_BUS_ADDRESS"] = f"unix:path={folder}/system"
        for name in ("restart", "restarted"):
            os.mkfifo(folder / name)
        self.restarts = 0

    def start(self) -> None:
        self.start_bus("system")
        self.bluez = Bluez(self.environment["DBUS_SYSTEM_BUS_ADDRESS"])
        super().start()
        self._await_profiles()
        self._restarting = threading.Thread(target=self._obey_systemctl, daemon=True)
        self._restarting.start()

    def __exit__(self, *details: object) -> None:
        if hasattr(self, "_restarting"):
            (self.folder / "restart").write_text("")
            self._restarting.join()
        if hasattr(self, "bluez"):
            self.bluez.close()
        super().__exit__(*details)

    def _await_profiles(self) -> None:
        wait_for(lambda: {GATEWAY, HANDS_FREE} <= self.bluez.profiles.keys(), 10, "PipeWire's Bluetooth plugin")

    def _obey_systemctl(self) -> None:
        while (self.folder / "restart").read_text():
            self.restart_wireplumber()
            (self.folder / "restarted").write_text("\n")

    def restart_wireplumber(self) -> None:
        saved = self.folder / "wireplumber/default-nodes"
        wait_for(lambda: saved.exists() and "audio.source" in saved.read_text(), 10, "WirePlumber to save the defaults")
        self.wireplumber.terminate()
        self.wireplumber.wait()
        self.bluez.profiles.clear()
        self.start_wireplumber()
        self._await_profiles()
        self.restarts += 1

    def stranger(self, kind: type[Kind], **options: Any) -> Kind:
        return kind(self.bluez, self.folder / "sco", **options)

    def paired(self, kind: type[Kind], **options: Any) -> Kind:
        self.bluez.add(device := self.stranger(kind, **options), Paired=True, Trusted=True)
        return device
