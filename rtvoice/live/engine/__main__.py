"""The process that holds the audio. It gives up at the first fault; its supervisor starts another.

Orders come as JSON lines on standard input, and reports leave as JSON lines on standard output.
"""

import ctypes
import gc
import json
import math
import os
import queue
import signal
import sys
import threading
import time
from contextlib import suppress
from dataclasses import asdict
from typing import Any, NoReturn

from rtvoice.corrector import Corrector
from rtvoice.dsp import RATE
from rtvoice.dsp.compiler import COMPILING, on_first_compile
from rtvoice.errors import UserError
from rtvoice.live.backends.elastic import ElasticQueue, RateConverter
from rtvoice.live.backends.portaudio.streams import Streams
from rtvoice.live.devices import Route
from rtvoice.live.engine.priority import hurry
from rtvoice.live.engine.routing import DirectRouting, RouteLostError, Routing, ServerRouting
from rtvoice.live.engine.voice_path import VoicePath
from rtvoice.live.server import NoServerError
from rtvoice.live.virtual_microphone import Habits
from rtvoice.settings import Settings

TICK_S = 0.02
REPORT_S = 0.1
SEARCH_S = 0.25
SILENCE_DB = -100.0
_PR_SET_PDEATHSIG = 1


def _decibels(peak: float) -> float:
    return round(max(20 * math.log10(min(peak, 1.0)), SILENCE_DB), 1) if peak > 0 else SILENCE_DB


def _refuse_to_correct(_: Settings) -> Corrector:
    raise RuntimeError("it crashed repeatedly; restart rtvoice to try again")


class Engine:
    def __init__(self, orders: "queue.SimpleQueue[dict[str, Any]]") -> None:
        self._orders = orders
        first = orders.get()
        self._route, self._habits = Route(**first["route"]), Habits(**first["habits"])
        self._streams: Streams | None = None
        self._serial = 0
        settings = Settings(**first["settings"])
        with on_first_compile(lambda: self._report("compiling", COMPILING)):
            self._path = VoicePath(settings, Corrector if first["correct"] else _refuse_to_correct)
            # Everything a later order may need: loading it then would starve the callbacks.
            if first["correct"]:
                with suppress(Exception):
                    Corrector(Settings(method="paper" if settings.method == "restore" else "restore"))
            ElasticQueue(RATE, RATE)
            RateConverter(RATE, RATE)
        self._obey(first)

    def _report(self, state: str, detail: str = "", **measures: Any) -> None:
        report = {"state": state, "detail": detail, "habits": asdict(self._habits), "serial": self._serial} | measures
        with suppress(BlockingIOError):  # a supervisor that has stopped reading must not stop the watch on the route
            os.write(sys.stdout.fileno(), json.dumps(report).encode() + b"\n")

    def _obey(self, order: dict[str, Any]) -> None:
        self._path.configure(Settings(**order["settings"]), order["bypass"], order["mute"])
        self._serial = order["serial"]

    def _take_orders(self) -> bool:
        taken = not self._orders.empty()
        while not self._orders.empty():
            self._obey(self._orders.get())
        return taken

    def _cut(self) -> None:
        if self._streams:
            self._streams.set_gate(False)

    def _open_when_possible(self) -> tuple[Routing, Streams]:
        routing: Routing | None = None
        while True:
            self._take_orders()
            try:
                routing = routing or (
                    ServerRouting(self._route, self._habits, self._cut)
                    if self._route.on_server
                    else DirectRouting(self._route)
                )
                endpoints = routing.endpoints()
                hurry()  # before the streams start their threads
                return routing, Streams(self._path, *endpoints)
            except (NoServerError, RouteLostError) as absence:
                self._report("waiting", str(absence))
                routing.wait(SEARCH_S) if routing else time.sleep(SEARCH_S)

    def _report_running(self, streams: Streams) -> None:
        path = self._path
        self._report(
            "uncorrected" if path.fault else "running",
            f"The voice is passing uncorrected: {path.fault}." if path.fault else "",
            callbacks=streams.callbacks,
            input_level_db=_decibels(path.input_peak),
            output_level_db=_decibels(path.output_peak),
            delay_ms=round(1000 * streams.delay_s, 1),
            load=round(path.load, 3),
            dropouts=streams.dropouts,
        )
        path.input_peak = path.output_peak = 0.0

    def _stream(self) -> NoReturn:
        routing, streams = self._open_when_possible()
        self._streams = streams
        gc.freeze()  # a full collection of numba's objects would outlast the audio buffers
        streams.start()
        while not (routing.attached() and all(streams.callbacks)):
            routing.wait(TICK_S)
        streams.set_gate(True)
        report_at = 0.0
        while True:
            routing.attached()
            self._path.retry_if_due()
            if self._take_orders() or time.monotonic() >= report_at:
                self._report_running(streams)
                report_at = time.monotonic() + REPORT_S
            routing.wait(TICK_S)

    def run(self) -> NoReturn:
        try:
            self._stream()
        except Exception as error:
            self._cut()
            if isinstance(error, UserError):
                self._report("recovering" if isinstance(error, RouteLostError) else "failed", str(error))
            else:
                self._report("recovering", f"The sound system failed ({type(error).__name__}). Reconnecting.")
        os._exit(0)  # closing a stream can hang; the system closes them faster


def _read_orders(orders: "queue.SimpleQueue[dict[str, Any]]") -> NoReturn:
    try:
        with open(sys.stdin.fileno(), "rb", closefd=False) as lines:
            for line in lines:
                orders.put(json.loads(line))
    finally:
        os._exit(0)


def main() -> NoReturn:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the terminal's signals are the supervisor's to act on
    if sys.platform != "win32":
        signal.signal(signal.SIGHUP, signal.SIG_IGN)
        os.set_blocking(sys.stdout.fileno(), False)
    if sys.platform == "linux":  # even a hung engine must not outlive its supervisor
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    sys.setswitchinterval(0.0005)  # how long a callback may wait for the GIL
    orders: queue.SimpleQueue[dict[str, Any]] = queue.SimpleQueue()
    threading.Thread(target=_read_orders, args=(orders,), daemon=True).start()
    Engine(orders).run()


if __name__ == "__main__":
    main()
