"""Where a running rtvoice listens, and how to ask it something: one JSON line each way.

This module is what a hotkey loads, so it imports little.
"""

from __future__ import annotations

import json
import time
from pathlib import Path
from typing import TYPE_CHECKING, Any, overload

from rtvoice.errors import UserError
from rtvoice.system import channel, paths

if TYPE_CHECKING:
    from rtvoice.live.protocol import (
        ChangeSettings,
        Command,
        DetailedStatus,
        Envelope,
        GetDetailedStatus,
        GetStatus,
        ReadPhoneSwitch,
        SetDefault,
        SetProfile,
        SetSwitch,
        SettingsChanged,
        Status,
        Stop,
    )

LARGEST_MESSAGE = 16_384
PATIENCE_S = 6.0


class NotRunningError(UserError):
    def __init__(self) -> None:
        super().__init__("rtvoice is not running. Start it with `rtvoice call` or `rtvoice live`.")


def _explained(refusal: str) -> str:
    from rtvoice.settings import NEWER_KEYS  # slow to import, and only a refusal needs it

    if (key := refusal.partition(" is not a setting")[0]) in NEWER_KEYS:
        return f"rtvoice has been upgraded since it was turned on. Turn it off and on again, and then set {key}."
    return refusal


def address_path() -> Path:
    return paths.private_folder() / "control"


@overload
def request(command: GetDetailedStatus) -> DetailedStatus: ...
@overload
def request(command: ChangeSettings) -> SettingsChanged: ...
@overload
def request(command: GetStatus | SetSwitch | SetDefault | ReadPhoneSwitch | SetProfile | Stop) -> Status: ...
def request(command: Command) -> Any:
    """Raises UserError if it is refused, or not answered."""
    try:
        connection, secret = channel.connect(address_path(), PATIENCE_S)
        with connection, connection.makefile("rb") as replies:
            envelope: Envelope = {"secret": secret, "expires": time.time() + PATIENCE_S}
            message = json.dumps({**envelope, **command}).encode() + b"\n"
            if len(message) > LARGEST_MESSAGE:
                raise UserError("That request is too long. Give fewer or shorter values.")
            connection.sendall(message)
            reply = json.loads(replies.readline())
    except (FileNotFoundError, ConnectionRefusedError):
        raise NotRunningError from None
    except (OSError, ValueError) as error:
        raise UserError(
            "rtvoice does not answer. If Ctrl-Z suspended it, type fg in its window; if it is stuck, close that window."
        ) from error
    if "error" in reply:
        raise UserError(_explained(reply["error"]))
    return reply
