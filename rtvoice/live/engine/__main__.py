"""The engine gives up at the first fault; its supervisor starts another.

Orders come as JSON lines on standard input, and reports leave as JSON lines on standard output.
"""

import ctypes
import gc
import json
import os
import signal
import sys
import threading
import time
from contextlib import suppress
from typing import Any, BinaryIO, NoReturn

from rtvoice.corrector import build_chain
from rtvoice.dsp.chain import Chain
from rtvoice.dsp.compiler import COMPILING, on_first_compile
from rtvoice.errors import UserError
from rtvoice.live.audio.levels import decibels
from rtvoice.live.audio.voice_path import VoicePath
from rtvoice.live.backends import BackendError, Progress, load_backend
from rtvoice.live.engine.loading import load_methods
from rtvoice.live.engine.priority import hurry
from rtvoice.live.engine.routing import DirectRouting, RouteLostError, Routing, ServerRouting
from rtvoice.live.engine.wiring import Wiring
from rtvoice.live.sound_system.devices import Route
from rtvoice.live.sound_system.server import NoServerError
from rtvoice.settings import Settings

TICK_S = 0.02
REPORT_S = 0.5  # waking Python costs more than all the correction in between
SEARCH_S = 0.25
_PR_SET_PDEATHSIG = 1


def _refuse_to_correct(_: Settings) -> Chain:
    raise RuntimeError("it crashed repeatedly; restart rtvoice to try again")


def _write(report: dict[str, Any]) -> None:
    with suppress(BlockingIOError):  # a supervisor that has stopped reading must not stop the watch on the route
        os.write(sys.stdout.fileno(), json.dumps(report).encode() + b"\n")


def _report(state: str, detail: str = "", **more: Any) -> None:
    _write({"state": state, "detail": detail} | more)


class Engine:
    def __init__(self, first: dict[str, Any]) -> None:
        self._backend_name = first["backend"]
        self._steering = threading.Lock()
        self._routing: Routing | None = None
        self._route = Route.from_json(first["route"])
        with on_first_compile(lambda: _report("compiling", COMPILING)):
            self._backend = load_backend(first["backend"])
            self.path = VoicePath(
                Settings(**first["settings"]), build_chain if first["correct"] else _refuse_to_correct
            )
            if first["correct"]:
                with suppress(Exception):  # the path reports a method that cannot start, when it is asked for
                    load_methods()
        self.obey(first)

    def obey(self, order: dict[str, Any]) -> None:
        """On a thread of its own, so that mute works while the main one waits for a frozen server."""
        if "settings" in order:  # otherwise it only asks for the levels
            with self._steering:
                self.path.configure(Settings(**order["settings"]), order["bypass"], order["mute"])
            before, self._route = self._route, Route.from_json(order["route"])
            if self._routing and before != self._route:
                self._routing.wake()
        _write({"obeyed": order["serial"], "levels": self._levels()})

    def _levels(self) -> dict[str, float]:
        return dict(zip(("input_level_db", "output_level_db"), map(decibels, self.path.peaks), strict=True))

    def _wait_for_devices(self) -> tuple[Routing, Route]:
        while True:
            try:
                self._routing = self._routing or (
                    ServerRouting(self._backend_name, self.path) if self._route.server else DirectRouting()
                )
                return self._routing, self._routing.find(self._route)
            except (NoServerError, RouteLostError) as absence:
                _report("waiting", str(absence), no_server=not self._routing)
                self._routing.wait(SEARCH_S) if self._routing else time.sleep(SEARCH_S)

    def _report_flow(self, wiring: Wiring, progress: Progress) -> None:
        path = self.path
        with self._steering:
            path.tend()
            _report(
                "uncorrected" if path.fault else "running",
                f"The voice is passing uncorrected: {path.fault}." if path.fault else "",
                callbacks=[path.blocks, *progress.callbacks],
                room_rings=path.room_rings,
                lacks_speaker=wiring.lacks_speaker,
                delay_ms=round(1000 * (path.delay_s + progress.delay_s), 1),
                load=round(path.load, 3),
                dropouts=progress.dropouts,
                **self._levels(),
            )

    def stream(self) -> NoReturn:
        routing, found = self._wait_for_devices()
        gc.freeze()  # a full collection of numba's objects would outlast sounddevice's buffers
        wiring = Wiring(self._backend, self.path, routing, self._route, found)
        hurried, has_changed = {0}, True
        while True:
            progress = wiring.tend(self._route, has_changed)
            for thread in set(progress.threads) - hurried:
                hurry(thread)
                hurried.add(thread)
            if wiring.is_flowing:
                self._report_flow(wiring, progress)
            elif wiring.lacks_call:
                _report("waiting", "The rtvoice microphone is gone. It will be made again.")
            has_changed = routing.wait(TICK_S if wiring.is_changing else REPORT_S)


def _follow_orders(engine: Engine, orders: BinaryIO) -> NoReturn:
    try:
        for line in orders:
            engine.obey(json.loads(line))
    finally:
        os._exit(0)


def _run(orders: BinaryIO) -> NoReturn:
    engine = Engine(json.loads(orders.readline()))
    # Only now: on Windows, a thread that waits on standard input hangs the loading of SciPy's DLL.
    threading.Thread(target=_follow_orders, args=(engine, orders), daemon=True).start()
    try:
        engine.stream()
    except UserError:
        raise
    except Exception as error:
        raise RouteLostError(f"The sound system failed ({type(error).__name__}). Reconnecting.") from None
    finally:
        engine.path.set_gate(False)
        engine.path.set_speaker_gate(False)


def main() -> NoReturn:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the terminal's signals are the supervisor's to act on
    if sys.platform != "win32":
        signal.signal(signal.SIGHUP, signal.SIG_IGN)
        os.set_blocking(sys.stdout.fileno(), False)
    if sys.platform == "linux":  # even a hung engine must not outlive its supervisor
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    try:
        _run(sys.stdin.buffer)
    except UserError as error:
        _report("refused" if isinstance(error, BackendError) else "recovering", str(error))
        os._exit(0)  # here, while the memory that the callbacks use is still held; and closing a stream can hang


if __name__ == "__main__":
    main()
