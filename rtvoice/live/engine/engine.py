"""Obeying the supervisor's orders, and reporting to it: JSON lines on standard input and output."""

import gc
import json
import logging
import os
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import AbstractContextManager, suppress
from dataclasses import replace
from typing import NoReturn, Unpack

from rtvoice.corrector import build_method
from rtvoice.dsp.compiler import COMPILING, on_first_compile
from rtvoice.dsp.method import Method
from rtvoice.live.audio.levels import decibels
from rtvoice.live.audio.voice_path import VoicePath
from rtvoice.live.backends import Backend, Progress, load_backend
from rtvoice.live.backends.untreated.backend import UntreatedStreams
from rtvoice.live.engine.feedback_monitor import FeedbackMonitor
from rtvoice.live.engine.loading import UncompiledError, load_after_compiling, load_methods, only_from_cache
from rtvoice.live.engine.routing import DirectRouting, RouteLostError, Routing, ServerRouting
from rtvoice.live.engine.speech_monitor import EVERY_S, SpeechMonitor
from rtvoice.live.engine.stream_manager import StreamManager
from rtvoice.live.protocol import EngineMessage, Levels, Order, Readings, SetupOrder, State
from rtvoice.live.sound_system.devices import Route
from rtvoice.live.sound_system.server import NoServerError
from rtvoice.settings import Settings
from rtvoice.system import priority

TICK_S = 0.01
REPORT_S = 0.5  # waking Python costs more than all the correction in between
IDLE_S = 5.0
SEARCH_S = 0.25
PROGRESS_S = 2.0
PREPARING = "The voice is passing uncorrected while rtvoice is prepared for this computer. That takes a minute or two."

log = logging.getLogger(__name__)


def _refuse_to_correct(_: Settings) -> Method:
    raise RuntimeError("it crashed repeatedly; restart rtvoice to try again")


def send(message: EngineMessage) -> None:
    with suppress(BlockingIOError):  # a supervisor that has stopped reading must not stop the watch on the route
        os.write(sys.stdout.fileno(), json.dumps(message).encode() + b"\n")


def report(state: State, detail: str = "", **readings: Unpack[Readings]) -> None:
    send({"state": state, "detail": detail, **readings})


def _reporting_compiles() -> AbstractContextManager[None]:
    """Again as long as it makes progress, so that a slow computer is not taken for a frozen one."""
    return on_first_compile(lambda: report("compiling", COMPILING), again_s=PROGRESS_S)


class Engine:
    """After an upgrade its supervisor may be an earlier release's, whose orders lack the newer keys."""

    def __init__(self, first: SetupOrder) -> None:
        self._backend_name = first["backend"]
        self._build = build_method if first["correct"] else _refuse_to_correct
        self._steering = threading.Lock()
        self._routing: Routing | None = None
        self._route, self._is_awake, self._is_muted = Route.from_json(first["route"]), True, False
        self._speech, self._speech_due_at = SpeechMonitor(), 0.0
        self._delay_ms, self._has_slept = 0.0, False
        self._feedback = FeedbackMonitor()
        self._loading: Future[Callable[[VoicePath], Backend]] | None = None
        settings = Settings(**first["settings"])
        may_pass_untreated = self._route.call and self._route.server and not first.get("await_kernels")
        try:
            with only_from_cache() if may_pass_untreated else _reporting_compiles():
                self._backend = self._load()
            self.path = VoicePath(settings, self._build)
        except UncompiledError:
            sys.setswitchinterval(0.0005)  # how long a callback may wait for the GIL
            self._backend = lambda path: UntreatedStreams(path, self._backend_name)
            self.path = VoicePath(settings, _refuse_to_correct)
            self._loading = load_after_compiling(self._backend_name, self._load)
        self.obey(first)

    def _load(self) -> Callable[[VoicePath], Backend]:
        backend = load_backend(self._backend_name)
        if self._build is build_method:
            try:
                load_methods()
            except Exception:  # the voice must still pass; the path tells the user, if it is the method in use
                log.exception("A method of correction cannot be loaded")
        return backend

    def obey(self, order: Order) -> None:
        """On a thread of its own, so that mute works while the main one waits for a frozen server."""
        if "settings" in order:  # otherwise it only asks for the levels
            self.path.set_mute(order["mute"])  # first: all the rest may have to wait
            with self._steering:
                self.path.configure(Settings(**order["settings"]), order["bypass"])
            before, self._is_muted = (self._route, self._is_awake), order["mute"]
            self._route, self._is_awake = Route.from_json(order["route"]), order.get("awake", True)
            if self._routing and before != (self._route, self._is_awake):
                self._routing.wake()
        send({"obeyed": order["serial"], "levels": self._levels()})

    def _levels(self) -> Levels:
        heard, sent = map(decibels, self.path.peaks)
        return {"input_level_db": heard, "output_level_db": sent}

    def _wait_for_server(self) -> Routing:
        while True:
            try:
                return ServerRouting(self._backend_name, self.path) if self._route.server else DirectRouting()
            except NoServerError as absence:
                report("waiting", str(absence), no_server=True)
                time.sleep(SEARCH_S)

    def _report_well(self, **readings: Unpack[Readings]) -> None:
        fault = self.path.fault
        detail = PREPARING if self._loading else f"The voice is passing uncorrected: {fault}." if fault else ""
        state: State = "uncorrected" if detail else "running"
        send({"state": state, "detail": detail, "delay_ms": self._delay_ms, **self._levels(), **readings})

    def _report_flow(self, streams: StreamManager, progress: Progress) -> None:
        path = self.path
        if self._route.call and time.monotonic() >= self._speech_due_at:
            self._speech_due_at = max(self._speech_due_at + EVERY_S, time.monotonic() + EVERY_S / 2)
            self._speech.hear(path.recent, self._is_muted)
        with self._steering:
            path.tend()
            self._delay_ms = round(1000 * (path.delay_s + progress.delay_s), 1)
            self._report_well(
                callbacks=[path.blocks, *progress.callbacks],
                room_rings=path.room_rings,
                lacks_speaker=streams.lacks_speaker,
                load=round(path.load, 3),
                dropouts=progress.dropouts,
                **self._speech.report(),
                **self._feedback.report(path.feedback),
            )

    def _tend(self, streams: StreamManager, prioritised: set[int], has_changed: bool) -> float:
        """Returns how long that may rest."""
        route, is_awake = replace(self._route, speaker=None) if self._loading else self._route, self._is_awake
        if not (progress := streams.tend(route, is_awake, has_changed)):
            self._speech.pause()
            self._has_slept = True
            self.path.forget_input()
            if is_awake:
                report("recovering", f"Switching {route.microphone.label} to its call profile.")
            else:
                self._report_well(asleep=True, load=0.0)
            return IDLE_S
        for thread in set(progress.threads) - prioritised:
            if priority:  # otherwise PortAudio sees to it
                priority.make_real_time(thread)
            prioritised.add(thread)
        if streams.is_flowing:
            self._report_flow(streams, progress)
        elif streams.lacks_call:
            report("waiting", "The rtvoice microphone is gone. It will be made again.")
        elif streams.is_slow_to_open and self._has_slept:
            report("recovering", f"Waiting for {route.microphone.label} to wake.")
        return TICK_S if streams.is_changing else REPORT_S

    def _run_backend(self, routing: Routing) -> None:
        """Returns only when the kernels have been loaded, to be run again with them."""
        gc.freeze()  # a full collection of numba's objects would outlast sounddevice's buffers
        streams, prioritised, has_changed = StreamManager(self._backend(self.path), self.path, routing), {0}, True
        while not (self._loading and self._loading.done()):
            try:
                has_changed = routing.wait(self._tend(streams, prioritised, has_changed))
            except RouteLostError as absence:
                if streams.is_open:
                    raise
                report("waiting", str(absence))
                routing.wait(IDLE_S if self._route.server else SEARCH_S)
                has_changed = True
        self._backend, self._loading = self._loading.result(), None
        streams.close()
        with self._steering:
            self.path.correct_with(self._build)
        report("recovering", "The correction is ready. Switching to it.")

    def stream(self) -> NoReturn:
        self._routing = self._wait_for_server()
        while True:
            self._run_backend(self._routing)
