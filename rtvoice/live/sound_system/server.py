"""Asking PulseAudio or PipeWire what there is. Both speak PulseAudio's protocol; no audio passes here."""

import logging
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from typing import Any, TypeVar

from rtvoice.errors import UserError
from rtvoice.system import sound

Result = TypeVar("Result")

PATIENCE_S = 2.0
WAKE_TRIES = 100
START_SERVER = "Log out and in again, or run: systemctl --user restart pipewire-pulse (or pulseaudio)"
ROLE, PROCESS = "rtvoice.role", "rtvoice.process"  # the properties that mark our own streams

log = logging.getLogger(__name__)


class NoServerError(UserError):
    """There is no sound server to connect to."""


class FrozenServerError(UserError):
    def __init__(self) -> None:
        super().__init__(f"The sound server does not answer. {START_SERVER}")


def _text(value: Any, _errors: str = "") -> Any:
    return value.decode(errors="replace") if isinstance(value, bytes) else value


def connect() -> Any:
    """A pulsectl connection. Its calls wait for ever on a frozen server: use it only where it can be abandoned."""
    missing = NoServerError(f"No sound server (PulseAudio or PipeWire) is running. {START_SERVER}")
    if not sound.HAS_SERVER:
        raise missing
    try:
        import pulsectl
    except (OSError, ImportError) as error:
        raise NoServerError("The sound server's library is not installed. Run: sudo apt install libpulse0") from error
    pulsectl._pulsectl.force_str = _text  # its own raises at a name that is not UTF-8, and loses the whole stream
    pulse = pulsectl.Pulse("rtvoice", connect=False)
    try:
        pulse.connect(autospawn=False)
    except pulsectl.PulseError:
        pulse.close()
        raise missing from None
    return pulse


def server_errors() -> tuple[type[Exception], ...]:
    """What comes of a server that refuses, freezes or goes. pulsectl's errors have no common base."""
    if not (pulsectl := sys.modules.get("pulsectl")):  # then there has been no connection
        return (TimeoutError,)
    return TimeoutError, pulsectl.PulseError, pulsectl.PulseDisconnected, pulsectl._pulsectl.pa.CallError


def ask_server(question: Callable[[Any], Result]) -> Result:
    """Call `question` with a connection, and give up if the server is frozen."""
    answer: Future[Result] = Future()

    def ask() -> None:
        try:
            with connect() as pulse:
                answer.set_result(question(pulse))
        except Exception as error:
            answer.set_exception(error)

    threading.Thread(target=ask, daemon=True).start()
    try:
        return answer.result(PATIENCE_S)
    except UserError:
        raise
    except server_errors() as error:
        log.warning("The sound server did not answer", exc_info=True)
        raise FrozenServerError from error


@dataclass(frozen=True)
class Snapshot:
    """The server's state, as pulsectl objects."""

    recordings: list[Any]
    playbacks: list[Any]
    info: Any
    sources: list[Any]
    sinks: list[Any]
    cards: list[Any]
    linked_by_hand: frozenset[int] = frozenset()
    """Sources that the rtvoice microphone feeds through links made by hand, if those have been looked for."""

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


def take_snapshot(pulse: Any) -> Snapshot:
    """Effects are read before their causes, so that a stream is never seen moved by a change that is not seen."""
    streams = pulse.source_output_list(), pulse.sink_input_list()
    return Snapshot(*streams, pulse.server_info(), pulse.source_list(), pulse.sink_list(), pulse.card_list())


class ServerEvents:
    """Tells when the server's state may have changed."""

    def __init__(self, pulse: Any, on_removal: Callable[[Any], None] = lambda event: None) -> None:
        self._pulse, self._on_removal, self._changed = pulse, on_removal, False
        self._waiting = threading.Lock()
        self._is_waiting = False
        pulse.event_callback_set(self._on_event)
        pulse.event_mask_set("sink", "source", "sink_input", "source_output", "server", "card")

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
        with self._waiting:
            self._changed = True
        for _ in range(WAKE_TRIES):  # pulsectl misses a stop that comes just as it begins to listen
            with self._waiting:  # a connection that is not waited on may be closed
                if not (self._is_waiting and self._changed):
                    return
                self._pulse.event_listen_stop()
            time.sleep(0.001)


def printable(text: str) -> str:
    """Names come from other programs, and must not steer the terminal."""
    return "".join(character if character.isprintable() else " " for character in text)
