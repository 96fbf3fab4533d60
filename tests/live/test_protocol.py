"""The JSON between processes is that of the releases, whichever end is the newer."""

import asyncio
import json
import re
from typing import get_args

import pytest

from rtvoice.cli import control
from rtvoice.cli.parser import build_parser
from rtvoice.desktop.preferences import PREFERENCES
from rtvoice.desktop.wording import OUTDATED
from rtvoice.live import protocol
from rtvoice.live.sound_system import devices
from rtvoice.live.sound_system.devices import Device, Devices, Route
from rtvoice.live.supervisor.control_server import serving
from rtvoice.live.supervisor.session import Session
from rtvoice.live.supervisor.status import detailed_status_of, status_of
from rtvoice.panel.model import Panel
from tests.helpers import ROOT

STATUS_KEYS = [
    *("state", "asleep", "detail", "mode", "pid", "backend", "input", "output", "monitor", "input_description"),
    *(
        "output_description",
        "monitor_description",
        "method",
        "strength",
        "projection",
        "denoise",
        "smoothing",
        "gain_db",
        "auto_level",
        "bypass",
    ),
    *("mute", "input_level_db", "output_level_db", "delay_ms", "load", "turned_down_db", "headroom_db", "dropouts"),
    *("restarts", "apps", "raw_apps", "knows_apps", "call_microphone", "phone", "phones", "warnings"),
]
DETAIL_KEYS = ["build", "inputs", "lacks_microphone", "is_speaking", "advised_gain_db", "settings"]
NOT_IN_E26DF82 = {"asleep", "turned_down_db", "headroom_db", "build", "lacks_microphone", "is_speaking"}
NOT_IN_E26DF82 |= {"advised_gain_db"}
DEVICE_KEYS = {"name", "description", "default", "monitor_of", "virtual", "twins", "index", "node", "channels"}
DEVICE_KEYS |= {"positions", "is_bluetooth", "is_dormant"}


@pytest.fixture
def session(monkeypatch):
    """A call whose engine has not been started."""
    desk = Devices([Device("mic", "Headset")], [Device("out", "Speakers")], "pulseaudio")
    monkeypatch.setattr(devices, "list_devices", lambda server_only: desk)
    return Session("call", None, {}, listen=False, muted=False, preferences=PREFERENCES)


def test_the_status_has_the_released_keys_and_the_docs_name_them(session):
    assert list(status_of(session)) == STATUS_KEYS == list(protocol.Status.__annotations__)
    assert list(detailed_status_of(session)) == STATUS_KEYS + DETAIL_KEYS
    assert protocol.DetailedStatus.__optional_keys__ >= NOT_IN_E26DF82
    documented = set(re.findall(r"`([\w-]+)`", (ROOT / "docs/reference/live.md").read_text()))
    assert documented >= {*STATUS_KEYS, *get_args(protocol.State), *get_args(protocol.WarningKind)}


def test_a_route_crosses_with_the_released_keys(session):
    sent = json.loads(json.dumps(session.route.to_json()))
    assert set(sent) == {"server", "microphone", "speaker", "call"} and set(sent["microphone"]) == DEVICE_KEYS
    assert Route.from_json(sent) == session.route


@pytest.mark.parametrize(
    ("message", "is_understood"),
    [
        ({"command": "status"}, True),
        ({"command": "status", "settings": True, "in_view": False, "secret": "", "expires": 1.5}, True),
        ({"command": "set", "changes": {"strength": "1"}, "save": False}, True),
        ({"command": "mute", "on": None, "of a later release": 1}, True),
        ({"command": "default", "on": True}, True),
        ({"command": "default", "on": None}, False),
        ({"command": "mute"}, False),
        ({"command": "mute", "on": "off"}, False),
        ({"command": "set", "changes": [], "save": False}, False),
        ({"command": "stop", "secret": 5}, False),
        ({"command": ["stop"]}, False),
        (["stop"], False),
    ],
)
def test_only_whole_commands_are_understood(message, is_understood):
    assert protocol.as_command(message) == (message if is_understood else None)


def test_a_mute_that_comes_late_never_unmutes(session):
    async def is_muted_after(on, expires):
        return (await session.handle({"command": "mute", "on": on, "expires": expires}))["mute"]

    async def press():
        return [await is_muted_after(*key) for key in ((None, 1.0), (None, 1.0), (False, 1.0), (None, 1e12))]

    assert asyncio.run(press()) == [True, True, True, False]


def test_the_commands_and_the_panel_read_an_earlier_releases_status(session, capsys):
    session.supervisor.report = {"state": "running", "detail": "", "load": 0.1, "delay_ms": 30.0}
    session.supervisor.report |= {"input_level_db": -20.0, "output_level_db": -20.0}

    async def as_e26df82(_):
        return {key: value for key, value in detailed_status_of(session).items() if key not in NOT_IN_E26DF82}

    async def ask():
        async with serving(as_e26df82):
            return await Panel(None)._read()

    shown = asyncio.run(ask())
    assert shown["headline"]["title"] == "Ready for a call" and shown["notices"] == [OUTDATED]

    async def command(*arguments):
        async with serving(as_e26df82):
            return await asyncio.to_thread(run, arguments)

    def run(arguments):
        options = build_parser().parse_args(arguments)
        getattr(control, options.handler.partition(":")[2])(options)

    for arguments in (["status"], ["mute", "off"]):
        asyncio.run(command(*arguments))
    assert re.search("Microphone: Headset.*Delay: +about 30 ms.*mute off", capsys.readouterr().out, re.DOTALL)
