"""Who is at the other end of a local connection, by Windows' table of them."""

# mypy: disable-error-code="attr-defined"
import logging
import os
from contextlib import suppress
from pathlib import Path

import psutil

from rtvoice.system.interfaces import Address
from rtvoice.system.windows.channel import read_note

log = logging.getLogger(__name__)


def _process_at(local: Address, remote: Address | None) -> int | None:
    ends = (local, remote or ())
    try:
        return next((each.pid for each in psutil.net_connections("tcp4") if (each.laddr, each.raddr) == ends), None)
    except (RuntimeError, OSError) as error:  # as under Wine
        log.warning("Who holds a connection cannot be read: %s", error)
        return None


def _is_this_user(pid: int | None) -> bool:
    with suppress(psutil.Error):  # another user's process may not even be asked
        return bool(pid) and psutil.Process(pid).username() == psutil.Process().username()
    return False


def _is_service(pid: int | None) -> bool:
    """Only an administrator can add one. A virus scanner's may pass on the browser's requests."""
    for service in psutil.win_service_iter() if pid else ():
        with suppress(psutil.Error, OSError):
            if service.pid() == pid:
                return True
    return False


def can_tell_users(listening: Address) -> bool:
    return (pid := _process_at(listening, None)) == os.getpid() and _is_this_user(pid)


def is_another_user(listening: Address, peer: Address) -> bool:
    return not (_is_this_user(pid := _process_at(peer, listening)) or _is_service(pid))


def listening_process(channel: Path) -> int | None:
    with suppress(OSError, ValueError):
        return read_note(channel)[2]
    return None
