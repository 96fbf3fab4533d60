"""Asking PulseAudio or PipeWire what there is. Both speak PulseAudio's protocol; no audio passes here."""

import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from typing import Any, TypeVar

from rtvoice.errors import UserError

Result = TypeVar("Result")

PATIENCE_S = 2.0
START_SERVER = "Log out and in again, or run: systemctl --user restart pipewire-pulse (or pulseaudio)"
ROLE, PROCESS = "rtvoice.role", "rtvoice.process"  # the properties that mark our own streams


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


@dataclass(frozen=True)
class Scene:
    """The server's state, as pulsectl objects."""

    recordings: list[Any]
    playbacks: list[Any]
    info: Any
    sources: list[Any]
    sinks: list[Any]

    @property
    def server(self) -> str:
        return "pipewire" if "pipewire" in self.info.server_name.lower() else "pulseaudio"

    def source(self, name: str) -> Any:
        return next((source for source in self.sources if source.name == name), None)

    def sink(self, name: str) -> Any:
        return next((sink for sink in self.sinks if sink.name == name), None)

    def streams_of(self, pid: int | None) -> dict[str, Any]:
        """The newest stream in each role of one of our processes."""
        streams = sorted(self.recordings + self.playbacks, key=lambda stream: stream.index)
        return {stream.proplist[ROLE]: stream for stream in streams if stream.proplist.get(PROCESS) == str(pid)}


def look(pulse: Any) -> Scene:
    """Effects are read before their causes, so that a stream is never seen moved by a change that is not seen."""
    return Scene(
        pulse.source_output_list(), pulse.sink_input_list(), pulse.server_info(), pulse.source_list(), pulse.sink_list()
    )


class Changes:
    """Tells when a connection's scene may have changed."""

    def __init__(self, pulse: Any, on_removal: Callable[[Any], None] = lambda event: None) -> None:
        self._pulse, self._on_removal, self._changed = pulse, on_removal, False
        self._waiting = threading.Lock()
        self._is_waiting = False
        pulse.event_callback_set(self._on_event)
        pulse.event_mask_set("sink", "source", "sink_input", "source_output", "server")

    def _on_event(self, event: Any) -> None:
        from pulsectl import PulseLoopStop

        if event.t == "remove":
            self._on_removal(event)
        self._changed = True
        raise PulseLoopStop

    def wait(self, seconds: float) -> bool:
        """Whether anything has changed since the last call. Returns as soon as it does."""
        self._is_waiting = True
        try:
            if not self._changed:
                self._pulse.event_listen(timeout=seconds)
        finally:
            with self._waiting:
                self._is_waiting = False
        changed, self._changed = self._changed, False
        return changed

    def wake(self) -> None:
        """From another thread: count this as a change."""
        self._changed = True
        with self._waiting:  # a connection that is not waited on may be closed
            if self._is_waiting:
                self._pulse.event_listen_stop()


def printable(text: str) -> str:
    """Names come from other programs, and must not steer the terminal."""
    return "".join(character if character.isprintable() else " " for character in text)
