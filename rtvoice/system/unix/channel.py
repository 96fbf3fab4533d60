"""The control channel as a Unix socket. Its folder keeps others out, so it needs no secret."""

import socket
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import asyncio

    from rtvoice.system.interfaces import ServeClient


def connect(path: Path, timeout_s: float) -> tuple[socket.socket, str]:
    connection = socket.socket(socket.AF_UNIX)
    try:
        connection.settimeout(timeout_s)
        connection.connect(str(path))
    except OSError:
        connection.close()
        raise
    return connection, ""


async def listen(path: Path, serve: "ServeClient", largest_message: int) -> tuple["asyncio.Server", str]:
    import asyncio  # too slow for a hotkey

    return await asyncio.start_unix_server(serve, path, limit=largest_message), ""
