"""Who is at the other end of a local connection."""

import os
import socket
import struct
import sys
from contextlib import suppress
from pathlib import Path

from rtvoice.system.interfaces import Address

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


def can_tell_users(listening: Address) -> bool:
    return _owner(listening, ("0.0.0.0", 0)) is not None


def is_another_user(listening: Address, peer: Address) -> bool:
    return _owner(peer, listening) not in (os.getuid(), 0)


def listening_process(channel: Path) -> int | None:
    with suppress(OSError), socket.socket(socket.AF_UNIX) as connection:
        connection.settimeout(0.5)
        connection.connect(str(channel))
        return struct.unpack("3i", connection.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, 12))[0]
    return None
