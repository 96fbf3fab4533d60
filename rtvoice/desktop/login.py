"""What runs at login. Users' autostart entries name this module, so it must stay here.

It never switches on hearing yourself: with no window open, nobody would know why the microphone is being amplified.
"""

import logging
import sys
import time
from pathlib import Path

from rtvoice.desktop.background import BackgroundCall, is_running
from rtvoice.desktop.notifications import notify
from rtvoice.desktop.preferences import config_for_desktop
from rtvoice.desktop.whole_names import chosen_microphone
from rtvoice.desktop.wording import plain
from rtvoice.errors import UserError
from rtvoice.files.settings_file import load_settings
from rtvoice.live.sound_system.devices import list_devices
from rtvoice.logs import logging_as
from rtvoice.system import autostart, paths, sound

RETRY_S = 2.0
MOST_STARTS = 5
DEVICES_S = 30.0  # before their absence is worth a word
NOT_STARTED = "rtvoice has not started"
OPEN_IT = "Open rtvoice from the menu to mend this."

log = logging.getLogger("rtvoice.desktop.login")  # its __name__ is __main__


def start_when_possible(config: Path | None) -> None:
    """The sound server may come up after us, and a wireless headset much later. Each obstacle is named once."""
    session_folder, starts, began = paths.private_folder(), 0, time.monotonic()  # the system removes it at logout
    named: set[str] = set()
    while session_folder.exists() and autostart and autostart.is_on() and starts < MOST_STARTS and not is_running():
        obstacle = "settings"
        try:
            microphone, obstacle = load_settings(config).input, "devices"
            chosen_microphone(list_devices(server_only=sound.HAS_SERVER), microphone)
            starts, obstacle = starts + 1, "start"
            BackgroundCall(config).await_voice()
            return
        except (UserError, OSError) as error:
            log.warning("Not started yet: %s", error, exc_info=True)
            is_due = {"devices": time.monotonic() - began > DEVICES_S, "start": starts == MOST_STARTS}.get(
                obstacle, True
            )
            advice = "rtvoice will then start by itself." if obstacle == "devices" else OPEN_IT
            if is_due and obstacle not in named and notify(NOT_STARTED, f"{plain(str(error))} {advice}"):
                named.add(obstacle)
        time.sleep(RETRY_S)


if __name__ == "__main__":
    with logging_as("login"):
        start_when_possible(config_for_desktop(Path(sys.argv[1]) if sys.argv[1:] else None))
