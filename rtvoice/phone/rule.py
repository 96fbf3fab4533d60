"""The WirePlumber rule that gives a phone the rtvoice microphone or nothing, whatever becomes of our processes.

Its file is also the switch: telephone calls are on while it is there. WirePlumber reads it only at its start.
"""

import re
from enum import Enum, auto
from pathlib import Path
from typing import Any

import platformdirs

from rtvoice.files.atomic import write_text
from rtvoice.live.sound_system.virtual_microphone import SOURCE

MARK = "rtvoice.phone-rule"
TEXT = f"""# Written by `rtvoice phone on`, and removed by `rtvoice phone off`.

# This shows rtvoice that the file has been read.
context.properties = {{ {MARK} = 1 }}

monitor.bluez.rules = [
  {{
    matches = [ {{ api.bluez5.profile = headset-audio-gateway, factory.name = api.bluez5.sco.sink }} ]
    actions = {{
      update-props = {{
        target.object = {SOURCE}
        node.dont-fallback = true
        node.dont-move = true
        node.linger = true
        state.restore-props = false
        {MARK} = 1
      }}
    }}
  }}
  {{
    matches = [ {{ api.bluez5.profile = headset-audio-gateway }} ]
    actions = {{ update-props = {{ state.restore-target = false }} }}
  }}
]
"""
UNSUPPORTED = (
    "Telephone calls need PipeWire with WirePlumber 0.5 or later. On this system, a phone could hear your untreated"
    " microphone even while you are muted. Use Debian 13, Ubuntu 25.04 or Fedora 40, or a later one."
)


class Rule(Enum):
    """As the running WirePlumber has it."""

    UNKNOWN = auto()  # none runs just now
    UNSUPPORTED = auto()
    UNREAD = auto()
    IN_FORCE = auto()


def rule_path() -> Path:
    return platformdirs.user_config_path() / "wireplumber/wireplumber.conf.d/90-rtvoice-phone.conf"


def is_switched_on() -> bool:
    return rule_path().is_file()


def write_rule() -> None:
    if not (is_switched_on() and rule_path().read_bytes() == TEXT.encode()):
        write_text(rule_path(), TEXT, is_edit=True)


def rule_in(pulse: Any) -> Rule:
    """`pulse` is a connection to the sound server."""
    if "pipewire" not in pulse.server_info().server_name.lower():
        return Rule.UNSUPPORTED
    daemons = [client.proplist for client in pulse.client_list() if client.proplist.get("wireplumber.daemon") == "true"]
    if not daemons:
        return Rule.UNKNOWN
    if all(MARK in daemon for daemon in daemons):
        return Rule.IN_FORCE
    version = [int(number) for number in re.findall(r"\d+", daemons[0].get("application.version", ""))]
    return Rule.UNREAD if version >= [0, 5] else Rule.UNSUPPORTED
