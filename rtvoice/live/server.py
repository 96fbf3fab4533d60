"""The connection to PulseAudio or PipeWire."""

import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, TypeVar

from rtvoice.errors import UserError

Result = TypeVar("Result")

PATIENCE_S = 2.0
START_SERVER = "Log out and in again, or run: systemctl --user restart pipewire-pulse (or pulseaudio)"


class NoServerError(UserError):
    """There is no sound server to connect to."""


class FrozenServerError(UserError):
    def __init__(self) -> None:
        super().__init__(f"The sound server does not answer. {START_SERVER}")


def connect() -> Any:
    """A pulsectl connection. Its calls wait for ever on a frozen server: use it only where it can be abandoned."""
    missing = NoServerError(f"No sound server (PulseAudio or PipeWire) is running. {START_SERVER}")
    if sys.platform != "linux":
        raise missing
    try:
        import pulsectl
    except (OSError, ImportError):
        raise NoServerError("The sound server's library is not installed. Run: sudo apt install libpulse0") from None
    pulse = pulsectl.Pulse("rtvoice", connect=False)
    try:
        pulse.connect(autospawn=False)
    except pulsectl.PulseError:
        pulse.close()
        raise missing from None
    return pulse


def ask_server(question: Callable[[Any], Result]) -> Result:
    """Call `question` with a connection, and give up if the server is frozen."""
    answer: Future[Result] = Future()

    def ask() -> None:
        try:
            with connect() as pulse:
                answer.set_result(question(pulse))
        except UserError as error:
            answer.set_exception(error)
        except Exception:  # pulsectl's errors have no common base
            answer.set_exception(FrozenServerError())

    threading.Thread(target=ask, daemon=True).start()
    try:
        return answer.result(PATIENCE_S)
    except TimeoutError:
        raise FrozenServerError from None


def is_pipewire(pulse: Any) -> bool:
    return "pipewire" in pulse.server_info().server_name.lower()
