"""The control channel as a loopback port. A file in the private folder holds its number, and a secret."""

import socket
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import asyncio

    from rtvoice.system.interfaces import ServeClient


def connect(path: Path, timeout_s: float) -> tuple[socket.socket, str]:
    port, secret = path.read_text().split()
    return socket.create_connection(("127.0.0.1", int(port)), timeout_s), secret


async def listen(path: Path, serve: "ServeClient", largest_message: int) -> tuple["asyncio.Server", str]:
    import asyncio  # too slow for a hotkey
    import secrets

    server, secret = await asyncio.start_server(serve, "127.0.0.1", 0, limit=largest_message), secrets.token_hex(16)
    path.write_text(f"{server.sockets[0].getsockname()[1]} {secret}")
    return server, secret
