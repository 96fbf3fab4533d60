"""The systemd unit. A stand-in on a real bus answers for the user's manager."""

import configparser
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from jeepney import MatchRule, message_bus, new_method_return
from jeepney.io.blocking import open_dbus_connection

from tests.helpers import ROOT
from tools.sound_server import wait_for

UNIT = ROOT / "config" / "rtvoice.service"


def test_the_unit_is_valid_and_spares_the_janitor(tmp_path):
    (unit := configparser.ConfigParser(interpolation=None)).read(UNIT)
    assert unit["Service"]["KillMode"] == "process"
    if not shutil.which("systemd-analyze"):
        pytest.skip("needs systemd-analyze")
    (command := tmp_path / ".local/bin/rtvoice").parent.mkdir(parents=True)
    command.symlink_to(Path(sys.executable))
    verify = ["systemd-analyze", "--user", "verify", str(UNIT)]
    result = subprocess.run(verify, env=os.environ | {"HOME": str(tmp_path)}, capture_output=True, text=True)
    assert result.returncode == 0 and UNIT.name not in result.stderr, result.stderr


def test_a_service_that_started_before_the_desktop_opens_the_browser_on_its_display(pulseaudio):
    server = pulseaudio
    server.start_bus()
    (browser := server.folder / "browser").write_text('#!/bin/sh\necho "$DISPLAY" > "$HOME/display"\n')
    browser.chmod(0o755)
    server.environment |= {"BROWSER": str(browser), "INVOCATION_ID": "1"}
    with open_dbus_connection(server.environment["DBUS_SESSION_BUS_ADDRESS"]) as manager:
        manager.send_and_get_reply(message_bus.RequestName("org.freedesktop.systemd1"))
        with manager.filter(MatchRule(type="method_call", member="Get")) as questions:
            server.spawn([*server.command, "panel"])
            question = manager.recv_until_filtered(questions, timeout=30)
        assert question.body == ("org.freedesktop.systemd1.Manager", "Environment")
        manager.send(new_method_return(question, "v", (("as", ["DISPLAY=:7", "OTHER=a=b"]),)))
        display = server.folder / "display"
        wait_for(lambda: display.exists() and display.read_text() == ":7\n", 10, "the browser")
