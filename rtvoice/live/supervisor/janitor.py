"""A process that removes the virtual microphone when its pipe closes, however the supervisor ended."""

import signal
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from rtvoice.live import virtual_microphone
from rtvoice.live.server import NoServerError, connect

FROZEN_SERVER_S = 60


@contextmanager
def janitor(lock_descriptor: int) -> Iterator[None]:
    """The janitor shares the lock, so that a new start cannot have its microphone removed by the old one's."""
    process = subprocess.Popen(
        [sys.executable, "-P", "-m", __name__],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        pass_fds=[lock_descriptor],
        start_new_session=True,
    )
    try:
        yield
    finally:
        with suppress(subprocess.TimeoutExpired):
            process.communicate(timeout=2)


def main() -> None:
    for ignored in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(ignored, signal.SIG_IGN)
    sys.stdin.buffer.read()
    signal.alarm(FROZEN_SERVER_S)
    with suppress(NoServerError), connect() as pulse:  # a server that is gone took the microphone with it
        virtual_microphone.remove(pulse)


if __name__ == "__main__":
    main()
