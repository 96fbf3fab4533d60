"""Starting `call`, `live` and the panel so that they outlive whatever started them, and ending the first two."""

import logging
import os
import subprocess
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import IO

from rtvoice.desktop.preferences import load_preferences
from rtvoice.errors import UserError
from rtvoice.live.control import NotRunningError, address_path, request
from rtvoice.live.protocol import FLOWING, Mode, Status
from rtvoice.program import python_command
from rtvoice.system import paths, peers, processes

PATIENCE_S = 60.0
STOP_PATIENCE_S = 8.0

log = logging.getLogger(__name__)


def _start(command: str, config: Path | None, flags: list[str], output: IO[bytes] | int) -> subprocess.Popen[bytes]:
    process = subprocess.Popen(
        python_command("rtvoice", command, *([f"--config={config.absolute()}"] if config else []), *flags),
        stdin=subprocess.DEVNULL,
        stdout=output,
        stderr=output,
        cwd=Path.home().anchor,  # so that it holds no removable drive
        **processes.DETACHED,
    )
    threading.Thread(target=process.wait, daemon=True).start()
    return process


def open_panel(config: Path | None) -> None:
    _start("panel", config, [], subprocess.DEVNULL)


def listening_process() -> int | None:
    """The process behind the control channel, even if it is frozen. None where the system does not tell."""
    return peers.listening_process(address_path()) if peers else None


def kill_call(process: int) -> None:
    log.warning("Killing process %d, which does not answer", process)
    with suppress(OSError):  # it has gone. Its helpers tidy up after it.
        os.kill(process, processes.KILL)


def running_status() -> Status | None:
    """Raises UserError if one runs, but does not answer."""
    with suppress(NotRunningError):
        return request({"command": "status"})
    return None


def is_running() -> bool:
    try:
        return bool(running_status())
    except UserError:
        return True


def stop_call() -> Status | None:
    """Returns its last status, if one was running. Raises UserError if it does not answer."""
    try:
        last = request({"command": "stop"})
    except NotRunningError:
        return None
    deadline = time.monotonic() + STOP_PATIENCE_S
    while is_running() and time.monotonic() < deadline:
        time.sleep(0.05)
    return last


class BackgroundCall:
    def __init__(self, config: Path | None, command: Mode = "call", *flags: str) -> None:
        """Returns once it takes requests, with correction on or off as it was left in the panel."""
        self._output = paths.private_folder() / "call.log"
        self._output.unlink(missing_ok=True)  # an earlier call may still be writing to it
        with self._output.open("ab") as output:
            self._process = _start(command, config, list(flags), output)
        self._await_channel()
        if load_preferences().bypass:
            request({"command": "bypass", "on": True})

    def _await_channel(self) -> None:
        deadline = time.monotonic() + PATIENCE_S
        while time.monotonic() < deadline:
            with suppress(NotRunningError):
                request({"command": "status"})
                return
            if self._process.returncode is not None:
                raise UserError(self.failure() or "rtvoice was stopped as it started. Turn it on again.")
            time.sleep(0.1)
        self._process.kill()
        raise UserError("rtvoice did not start within a minute. Close other programs, and turn it on again.")

    def await_voice(self) -> None:
        """Returns once the audio has started, or the call was asked to end. Raises UserError if it failed."""
        while self._process.returncode is None:
            with suppress(UserError):  # it is ending, or too busy to answer
                if request({"command": "status"})["state"] in FLOWING:
                    return
            time.sleep(0.5)
        if failure := self.failure():
            raise UserError(failure)

    def failure(self) -> str | None:
        """Why it ended, unless it still runs or was asked to end."""
        if not self._process.returncode:
            return None
        with suppress(OSError):  # its output is gone, but it has logged its own fault
            _, found, last_words = ("\n" + self._output.read_text(errors="replace")).rpartition("\nrtvoice: ")
            if found and self._process.returncode == 1:
                return last_words.strip()
        return "rtvoice stopped unexpectedly. Turn it on again."
