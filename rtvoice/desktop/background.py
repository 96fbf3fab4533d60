"""Starting `rtvoice call` so that it outlives whatever started it."""

import subprocess
import threading
import time
from contextlib import suppress
from pathlib import Path

from rtvoice.desktop.entry import python_command
from rtvoice.desktop.preferences import load_preferences
from rtvoice.errors import UserError
from rtvoice.live.control import NotRunningError, private_folder, request

PATIENCE_S = 60.0


class BackgroundCall:
    def __init__(self, config: Path | None, muted: bool = False) -> None:
        """Returns once the call takes requests, with correction on or off as it was left in the panel."""
        self._log = private_folder() / "call.log"
        self._log.unlink(missing_ok=True)  # an earlier call may still be writing to it
        flags = ([f"--config={config.absolute()}"] if config else []) + (["--muted"] if muted else [])
        with self._log.open("ab") as log:
            self._process = subprocess.Popen(
                python_command("rtvoice", "call", *flags),
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                cwd=Path.home().anchor,  # so that it holds no removable drive
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        threading.Thread(target=self._process.wait, daemon=True).start()
        self._await_channel()
        if load_preferences().bypass:
            request("bypass", on=True)

    def _await_channel(self) -> None:
        deadline = time.monotonic() + PATIENCE_S
        while time.monotonic() < deadline:
            with suppress(NotRunningError):
                request("status")
                return
            if self._process.returncode is not None:
                raise UserError(self.failure() or "rtvoice was stopped as it started. Turn it on again.")
            time.sleep(0.1)
        self._process.kill()
        raise UserError("rtvoice did not start within a minute. Close other programs, and turn it on again.")

    def failure(self) -> str | None:
        """Why it ended, unless it still runs or was asked to end."""
        if not self._process.returncode:
            return None
        with suppress(OSError):
            _, found, last_words = ("\n" + self._log.read_text(errors="replace")).rpartition("\nrtvoice: ")
            if found and self._process.returncode == 1:
                return last_words.strip()
        return "rtvoice stopped unexpectedly. Turn it on again."
