"""Keeps one engine alive, judging it by the callbacks it counts."""

import asyncio
import json
import signal
import sys
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict
from typing import Any

from rtvoice.errors import UserError
from rtvoice.live.virtual_microphone import Habits

TICK_S = 0.1
FLOWING = ("running", "uncorrected")
# How long each state may pass without a sign of life.
PATIENCE_S = {"running": 1.5, "uncorrected": 1.5, "waiting": 4.0, "compiling": 600.0}
STARTING_PATIENCE_S = 15.0
CRASHES, CRASH_MEMORY_S = 3, 60.0  # this many, and the voice goes through uncorrected
RESTART_GAP_S = 1.0


class Supervisor:
    def __init__(self, orders: Callable[[], dict[str, Any]], habits: Habits) -> None:
        """`orders` gives what the engine should be doing now."""
        self._orders = orders
        self._habits = asdict(habits)
        self._engine: asyncio.subprocess.Process | None = None
        self._serial = 0
        self._crashes: deque[float] = deque(maxlen=CRASHES)
        self._correct = True
        self._has_flowed = self._dismissed = False
        self._quiet_s: dict[int, float] = {}
        self._patience_s = STARTING_PATIENCE_S
        self.report: dict[str, Any] = {"state": "starting", "detail": ""}
        self.restarts = 0
        self._past_dropouts = 0

    @property
    def dropouts(self) -> int:
        return self._past_dropouts + self.report.get("dropouts", 0)

    def _send_orders(self) -> None:
        self._serial += 1
        order = self._orders() | {"serial": self._serial, "habits": self._habits, "correct": self._correct}
        if self._engine and self._engine.stdin and not self._engine.stdin.is_closing():
            self._engine.stdin.write(json.dumps(order).encode() + b"\n")

    async def update(self) -> None:
        """Pass on new orders, and wait briefly until they are in force."""
        self._send_orders()
        deadline = time.monotonic() + 0.15
        while self.report.get("serial", self._serial) < self._serial and time.monotonic() < deadline:
            await asyncio.sleep(0.005)

    def restart(self, reason: str) -> None:
        self._take({"state": "recovering", "detail": reason})
        self._dismissed = True
        if self._engine:
            with suppress(ProcessLookupError):
                self._engine.kill()

    def _take(self, report: dict[str, Any]) -> None:
        before, now = self.report.get("callbacks", []), report.get("callbacks", [])
        if before and len(before) == len(now):
            self._quiet_s = {i: 0.0 if now[i] > before[i] else self._quiet_s.get(i, 0.0) for i in range(len(now))}
        else:
            self._quiet_s = {0: 0.0}
        if "dropouts" not in report:
            self._past_dropouts = self.dropouts
        self._habits = report.get("habits", self._habits)
        self._has_flowed |= report["state"] in FLOWING
        self._patience_s = PATIENCE_S.get(report["state"], STARTING_PATIENCE_S)
        self.report = report

    async def _watch(self) -> None:
        # Counted in ticks, not by the clock, so that a computer waking from sleep does not look like a hang.
        while max(self._quiet_s.values()) < self._patience_s:
            await asyncio.sleep(TICK_S)
            self._quiet_s = {stream: quiet + TICK_S for stream, quiet in self._quiet_s.items()}
        self.restart("The audio has stopped: the sound server or the engine is frozen. Restarting.")

    def _note_crash(self, status: int, last_words: bytes) -> None:
        if status > 0 or -status in (signal.SIGSEGV, signal.SIGILL, signal.SIGFPE, signal.SIGABRT):
            self._crashes.append(time.monotonic())
        if len(self._crashes) == CRASHES and self._crashes[-1] - self._crashes[0] < CRASH_MEMORY_S:
            if not self._correct and not self._has_flowed:
                cause = last_words.decode(errors="replace").strip() or f"status {status}"
                raise UserError(f"The audio engine cannot start ({cause}). Run `rtvoice doctor`.")
            self._correct = False
        self._take({"state": "recovering", "detail": f"The audio engine crashed (status {status}). Restarting."})

    async def _run_engine(self) -> None:
        pipe = asyncio.subprocess.PIPE
        self._engine = engine = await asyncio.create_subprocess_exec(
            sys.executable, "-P", "-m", "rtvoice.live.engine", stdin=pipe, stdout=pipe, stderr=pipe
        )
        assert engine.stdout and engine.stderr
        self._quiet_s, self._patience_s, self._dismissed = {0: 0.0}, STARTING_PATIENCE_S, False
        self._send_orders()
        watchdog, last_words = asyncio.create_task(self._watch()), asyncio.create_task(_last_line(engine.stderr))
        try:
            async for line in engine.stdout:
                with suppress(ValueError):
                    if not self._dismissed:
                        self._take(json.loads(line))
        finally:
            watchdog.cancel()
            if not engine.stdout.at_eof():
                with suppress(ProcessLookupError):
                    engine.kill()
            status = await engine.wait()
        if self.report["state"] == "failed":
            if not self._has_flowed:
                raise UserError(self.report["detail"])
            self.report["state"] = "recovering"
        elif status and not self._dismissed:
            self._note_crash(status, await last_words)

    async def run(self) -> None:
        """Until cancelled. Raises UserError only if the audio could never start."""
        while True:
            started = time.monotonic()
            await self._run_engine()
            self.restarts += 1
            await asyncio.sleep(started + RESTART_GAP_S - time.monotonic())


async def _last_line(stream: asyncio.StreamReader) -> bytes:
    tail = b""
    while chunk := await stream.read(4096):
        tail = (tail + chunk)[-400:]
    return tail.strip().rpartition(b"\n")[2]
