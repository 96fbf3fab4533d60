"""The listening end of the control channel, and the lock that lets only one rtvoice run."""

import asyncio
import json
import secrets
import time
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator
from contextlib import asynccontextmanager, contextmanager, suppress

from rtvoice.errors import UserError
from rtvoice.live import control
from rtvoice.live.protocol import Command, Reply, as_command
from rtvoice.system import channel, locks, paths

CLIENT_PATIENCE_S = 2.0
MOST_CLIENTS = 32
CLEAN_UP_S = 2.0

Handler = Callable[[Command], Awaitable[Reply]]


try_lock = locks.try_lock
"""The janitor of release 90694c2 imports this when a muted call ends, which may be after an upgrade."""


@contextmanager
def only_instance() -> Iterator[int]:
    """Hold the lock and yield its descriptor. The system frees it however the process ends."""
    with (paths.private_folder() / "lock").open("ab") as lock:
        deadline = time.monotonic() + CLEAN_UP_S  # one that has just ended may still be tidying up
        while not locks.try_lock(lock.fileno()):
            if time.monotonic() > deadline:
                raise UserError("rtvoice is already running. See `rtvoice status`, or end it with `rtvoice stop`.")
            time.sleep(0.05)
        yield lock.fileno()


@asynccontextmanager
async def serving(handle: Handler) -> AsyncIterator[None]:
    clients: list[asyncio.StreamWriter] = []
    secret = ""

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
    server, secret = await channel.listen(path, serve, control.LARGEST_MESSAGE)
    path.chmod(0o600)
    try:
        yield
    finally:
        server.close()
        path.unlink(missing_ok=True)
