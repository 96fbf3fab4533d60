"""The control channel as a loopback port. A file in the private folder holds its number, a secret and the process."""

import os
import socket
from pathlib import Path
from typing import TYPE_CHECKING

import psutil

if TYPE_CHECKING:
    import asyncio

    from rtvoice.system.interfaces import ServeClient


def _is_running(pid: int, since: float) -> bool:
    try:
        return psutil.Process(pid).create_time() <= since + 2  # a later one has only been given the same number
    except psutil.Error:
        return False


def read_note(path: Path) -> tuple[int, str, int | None]:
    """After a crash the port may be another user's, who must not be believed. An earlier release names no process."""
    port, secret, *pid = path.read_text().split()
    if pid and not _is_running(int(pid[0]), path.stat().st_mtime):
        raise ConnectionRefusedError
    return int(port), secret, int(pid[0]) if pid else None


def connect(path: Path, timeout_s: float) -> tuple[socket.socket, str]:
    port, secret, _ = read_note(path)
    return socket.create_connection(("127.0.0.1", port), timeout_s), secret


async def listen(path: Path, serve: "ServeClient", largest_message: int) -> tuple["asyncio.Server", str]:
    import asyncio  # too slow for a hotkey
    import secrets

    server, secret = await asyncio.start_server(serve, "127.0.0.1", 0, limit=largest_message), secrets.token_hex(16)
    (partial := path.with_suffix(".new")).write_text(f"{server.sockets[0].getsockname()[1]} {secret} {os.getpid()}")
    partial.replace(path)
    return server, secret
