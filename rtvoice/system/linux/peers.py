"""Whose a local connection is. Other users of the computer can read the secret in the browser's command line."""

import os
import socket
import sys
from contextlib import suppress
from typing import TypeAlias

Address: TypeAlias = tuple[str, int]

_READINGS = 3  # the table can skip a line while it changes


def _as_listed(address: Address) -> str:
    return f"{int.from_bytes(socket.inet_aton(address[0]), sys.byteorder):08X}:{address[1]:04X}"


def _owner(local: Address, remote: Address) -> int | None:
    """The user who holds this socket open, by Linux's table of them."""
    near, far = _as_listed(local), _as_listed(remote)
    for table in ("/proc/net/tcp", "/proc/net/tcp6") * _READINGS:
        with suppress(OSError), open(table) as sockets:
            for fields in map(str.split, sockets):
                if fields[1].endswith(near) and fields[2].endswith(far) and fields[9] != "0":  # no inode: closed
                    return int(fields[7])
    return None


class ConnectionOwners:
    def __init__(self, listening: Address) -> None:
        self._listening = listening
        self._can_tell = _owner(listening, ("0.0.0.0", 0)) is not None

    def is_stranger(self, peer: Address | None) -> bool:
        return self._can_tell and (peer is None or _owner(peer, self._listening) not in (os.getuid(), 0))
