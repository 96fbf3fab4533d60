"""What runs at login. Users' autostart entries name this module, so it must stay here.

It never switches on hearing yourself: with no window open, nobody would know where a howl came from.
"""

import sys
import time
from contextlib import suppress
from pathlib import Path

from rtvoice.desktop.autostart import starts_at_login
from rtvoice.desktop.background import BackgroundCall
from rtvoice.errors import UserError
from rtvoice.files.settings_file import load_settings
from rtvoice.live.control import NotRunningError, private_folder, request
from rtvoice.live.sound_system.devices import choose_microphone, list_devices

RETRY_S = 2.0
MOST_STARTS = 5


def _is_running() -> bool:
    try:
        request("status")
    except UserError as error:
        return not isinstance(error, NotRunningError)
    return True


def start_when_possible(config: Path | None) -> None:
    """The sound server may come up after us, and a wireless headset much later."""
    session_folder, starts = private_folder(), 0  # the system removes it at logout
    while session_folder.exists() and starts_at_login() and starts < MOST_STARTS and not _is_running():
        with suppress(UserError):
            choose_microphone(list_devices(server_only=True), load_settings(config).input)
            starts += 1
            BackgroundCall(config)
            return
        time.sleep(RETRY_S)


if __name__ == "__main__":
    start_when_possible(Path(sys.argv[1]) if sys.argv[1:] else None)
