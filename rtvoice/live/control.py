"""Where a running rtvoice listens, and how to ask it something: one JSON line each way.

This module is what a hotkey loads, so it imports little.
"""

import json
import os
import socket
import stat
import sys
import time
from pathlib import Path
from typing import Any, overload

from rtvoice.errors import UserError
from rtvoice.live.protocol import (
    ChangeSettings,
    Command,
    DetailedStatus,
    Envelope,
    GetDetailedStatus,
    GetStatus,
    SetDefault,
    SetSwitch,
    SettingsChanged,
    Status,
    Stop,
)

LARGEST_MESSAGE = 16_384
PATIENCE_S = 6.0
_LONGEST_SOCKET_PATH = 100


class NotRunningError(UserError):
    def __init__(self) -> None:
        super().__init__("rtvoice is not running. Start it with `rtvoice call` or `rtvoice live`.")


def has_unix_sockets() -> bool:
    """Without them the channel is a loopback port, and a secret in the private folder keeps others out."""
    return sys.platform != "win32"


def private_folder() -> Path:
    """A folder that only this user can enter."""
    if sys.platform == "win32":
        folder = Path(os.environ.get("LOCALAPPDATA") or Path.home(), "rtvoice", "run")
        folder.mkdir(parents=True, exist_ok=True)
        return folder
    runtime = os.environ.get("XDG_RUNTIME_DIR", "")
    folder = Path(runtime, "rtvoice")
    if not os.path.isdir(runtime) or len(os.fsencode(folder / "control")) > _LONGEST_SOCKET_PATH:
        import zlib

        folder = Path(f"/tmp/rtvoice-{os.getuid()}-{zlib.crc32(os.fsencode(runtime)):x}")
    folder.mkdir(mode=0o700, exist_ok=True)
    found = folder.lstat()
    if not stat.S_ISDIR(found.st_mode) or found.st_uid != os.getuid():
        raise UserError(f"{folder} is not a folder of yours. Remove it, or set XDG_RUNTIME_DIR to one that is.")
    if found.st_mode & 0o077:
        folder.chmod(0o700)
    return folder


def address_path() -> Path:
    return private_folder() / "control"


def _connect() -> tuple[socket.socket, str]:
    if not has_unix_sockets():
        port, secret = address_path().read_text().split()
        return socket.create_connection(("127.0.0.1", int(port)), PATIENCE_S), secret
    connection = socket.socket(socket.AF_UNIX)
    try:
        connection.settimeout(PATIENCE_S)
        connection.connect(str(address_path()))
    except OSError:
        connection.close()
        raise
    return connection, ""


@overload
def request(command: GetDetailedStatus) -> DetailedStatus: ...
@overload
def request(command: ChangeSettings) -> SettingsChanged: ...
@overload
def request(command: GetStatus | SetSwitch | SetDefault | Stop) -> Status: ...
def request(command: Command) -> Any:
    """Raises UserError if it is refused, or not answered."""
    try:
        connection, secret = _connect()
        with connection, connection.makefile("rb") as replies:
            envelope: Envelope = {"secret": secret, "expires": time.time() + PATIENCE_S}
            message = json.dumps({**envelope, **command}).encode() + b"\n"
            if len(message) > LARGEST_MESSAGE:
                raise UserError("That request is too long. Give fewer or shorter values.")
            connection.sendall(message)
            reply = json.loads(replies.readline())
    except (FileNotFoundError, ConnectionRefusedError):
        raise NotRunningError from None
    except (OSError, ValueError):
        raise UserError(
            "rtvoice does not answer. If Ctrl-Z suspended it, type fg in its window; if it is stuck, close that window."
        ) from None
    if "error" in reply:
        raise UserError(reply["error"])
    return reply
