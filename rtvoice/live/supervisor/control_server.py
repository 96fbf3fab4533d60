"""The listening end of the control channel, and the lock that lets only one rtvoice run."""

import asyncio
import json
import logging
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
"""An earlier release's janitor imports this when a muted call ends, which may be after an upgrade."""

log = logging.getLogger(__name__)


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


async def _read_command(reader: asyncio.StreamReader, secret: str) -> Command | None:
    try:
        command = as_command(json.loads(await asyncio.wait_for(reader.readline(), CLIENT_PATIENCE_S)))
    except (
        OSError,
        ValueError,
        RecursionError,
    ) as error:  # a client that only asks whose channel this is sends nothing
        log.debug("A client sent no command: %s", type(error).__name__)
        return None
    if command and secrets.compare_digest(command.get("secret", "").encode(errors="replace"), secret.encode()):
        return command
    log.warning("A request was not understood, or lacked the secret")
    return None


@asynccontextmanager
async def serving(handle: Handler) -> AsyncIterator[None]:
    clients: list[asyncio.StreamWriter] = []
    secret = ""

    async def answer(reader: asyncio.StreamReader) -> Reply:
        if not (command := await _read_command(reader, secret)):
            return {"error": "The request was not understood. Use the rtvoice command of the same version."}
        if command["command"] != "status":
            log.debug("Command: %s", {key: value for key, value in command.items() if key not in ("secret", "expires")})
        try:
            return await handle(command)
        except (UserError, OSError) as error:
            log.warning("The command %s was refused", command["command"], exc_info=True)
            return {"error": str(error)}
        except Exception:  # the call goes on, and the sender must not be told that it is stuck
            log.exception("The command %s failed", command["command"])
            return {"error": "rtvoice failed to do that. Its log has the details."}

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
