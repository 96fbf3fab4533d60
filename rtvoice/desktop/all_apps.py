"""The switch "Use rtvoice in all apps", whether or not rtvoice is running."""

from contextlib import suppress

from rtvoice.live.control import NotRunningError, request
from rtvoice.live.saved_state import SavedState
from rtvoice.live.sound_system.default_microphone import give_back_default, take_default
from rtvoice.live.sound_system.server import ask_server, take_snapshot


def is_used_in_all_apps() -> bool:
    return bool(SavedState.load().behind_default)


def use_in_all_apps(on: bool) -> None:
    with suppress(NotRunningError):  # one that runs has the saved state in hand, and would write over ours
        if "asleep" in request(
            {"command": "status"}
        ):  # a call from before an upgrade follows the server's default instead
            request({"command": "default", "on": on})
            return
    ask_server(
        lambda pulse: (take_default if on else give_back_default)(pulse, take_snapshot(pulse), SavedState.load())
    )
