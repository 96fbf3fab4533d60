"""The listening end of the control channel, and the lock that lets only one rtvoice run."""

import asyncio
import json
import secrets
import sys
import time
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator
from contextlib import asynccontextmanager, contextmanager, suppress

from rtvoice.errors import UserError
from rtvoice.live import control
from rtvoice.live.protocol import Command, Reply, as_command

CLIENT_PATIENCE_S = 2.0
MOST_CLIENTS = 32
CLEAN_UP_S = 2.0

Handler = Callable[[Command], Awaitable[Reply]]


def try_lock(descriptor: int) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        return False
    return True


@contextmanager
def only_instance() -> Iterator[int]:
    """Hold the lock and yield its descriptor. The system frees it however the process ends."""
    with (control.private_folder() / "lock").open("ab") as lock:
        deadline = time.monotonic() + CLEAN_UP_S  # one that has just ended may still be tidying up
        while not try_lock(lock.fileno()):
            if time.monotonic() > deadline:
                raise UserError("rtvoice is already running. See `rtvoice status`, or end it with `rtvoice stop`.")
            time.sleep(0.05)
        yield lock.fileno()


@asynccontextmanager
async def serving(handle: Handler) -> AsyncIterator[None]:
    secret = "" if control.has_unix_sockets() else secrets.token_hex(16)
    clients: list[asyncio.StreamWriter] = []

    async def answer(reader: asyncio.StreamReader) -> Reply:
        try:
            command = as_command(json.loads(await asyncio.wait_for(reader.readline(), CLIENT_PATIENCE_S)))
            if not command or not secrets.compare_digest(command.get("secret", ""), secret):
                raise ValueError
            return await handle(command)
        except (UserError, OSError) as error:
            return {"error": str(error)}
        except (ValueError, TypeError, KeyError, RecursionError):
            return {"error": "The request was not understood. Use the rtvoice command of the same version."}

    async def serve(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        clients.append(writer)
        if len(clients) > MOST_CLIENTS:  # the oldest goes, so that stuck clients cannot shut out the mute key
            clients.pop(0).close()
        try:
            with suppress(asyncio.CancelledError):
                writer.write(json.dumps(await answer(reader)).encode() + b"\n")
        finally:
            writer.close()
            if writer in clients:
                clients.remove(writer)

    path = control.address_path()
    path.unlink(missing_ok=True)
    if control.has_unix_sockets():
        server = await asyncio.start_unix_server(serve, path, limit=control.LARGEST_MESSAGE)
    else:
        server = await asyncio.start_server(serve, "127.0.0.1", 0, limit=control.LARGEST_MESSAGE)
        path.write_text(f"{server.sockets[0].getsockname()[1]} {secret}")
    path.chmod(0o600)
    try:
        yield
    finally:
        server.close()
        path.unlink(missing_ok=True)
