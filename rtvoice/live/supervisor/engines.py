"""Keeps one engine alive, on the best back end that works, judging it by the callbacks it counts."""

import asyncio
import json
import logging
import os
import signal
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress

from rtvoice.errors import UserError
from rtvoice.live.backends import candidates
from rtvoice.live.protocol import FLOWING, EngineMessage, EngineSetup, Order, Report, State
from rtvoice.live.supervisor.engine_errors import cause_in, read_errors
from rtvoice.program import python_command

TICK_S, IDLE_TICK_S = 0.5, 4.0
ANSWER_S = 0.15
MUTE_S = 0.5  # an engine that has not obeyed a mute by then is killed
KILL_S = 2.0
# How long each state may pass without a sign of life.
PATIENCE_S: dict[State, float] = {"running": 1.5, "uncorrected": 1.5, "waiting": 8.0, "compiling": 600.0}
ASLEEP_PATIENCE_S = 15.0
STARTING_PATIENCE_S = 60.0  # and twice as long each time that it was not enough: a busy computer is not a frozen one
CRASHES, CRASH_MEMORY_S = 3, 60.0  # this many, and the voice goes through uncorrected
RESTART_GAP_S = 1.0
SUSPENDED_S = 10.0
STRIKES = 3  # refusals in a row from a back end that has worked, before the next is tried

log = logging.getLogger(__name__)


class Supervisor:
    def __init__(self, orders: Callable[[], EngineSetup], server: str | None) -> None:
        """`orders` gives what the engine should be doing now."""
        self._orders, self._candidates = orders, candidates(server)
        self._suspects = "the sound server or the engine is frozen" if server else "a device is unplugged, or frozen"
        self._engine: asyncio.subprocess.Process | None = None
        self._serial = self._obeyed = self._strikes = 0
        self._crashes: deque[float] = deque(maxlen=CRASHES)
        self._correct = True
        self._has_worked: set[str] = set()
        self._dismissed = False
        self._answer = asyncio.Condition()
        self._quiet_s: dict[int, float] = {}
        self._patience_s = self._starting_patience_s = STARTING_PATIENCE_S
        self._has_spoken = self._may_sound = False
        self._mute_serial = 0  # of the order that began the present mute
        self._muted = asyncio.Event()
        self._past_dropouts = self._engine_dropouts = 0
        self.report: Report = {"state": "starting", "detail": ""}
        self.refusals: dict[str, str] = {}
        """Why each better back end is not in use."""
        self.news = asyncio.Event()
        """Set when the state changes."""
        self.backend = self._candidates[0]
        self.restarts = 0

    @property
    def dropouts(self) -> int:
        return self._past_dropouts + self._engine_dropouts

    @property
    def has_flowed(self) -> bool:
        return bool(self._has_worked)

    @property
    def is_asleep(self) -> bool:
        return bool(self.report.get("asleep"))

    @property
    def is_silent(self) -> bool:
        """Whether the engine has obeyed a mute, or cannot yet or no longer send sound."""
        return self._muted.is_set() or not self._may_sound

    @property
    def engine_pid(self) -> int | None:
        return self._engine.pid if self._engine else None

    def _next_serial(self) -> int:
        self._serial += 1
        return self._serial

    def _send(self, order: Order) -> int:
        if self._engine and self._engine.stdin and not self._engine.stdin.is_closing():
            self._engine.stdin.write(json.dumps(order).encode() + b"\n")
        return order["serial"]

    def send_orders(self) -> int:
        serial, setup = self._next_serial(), self._orders()
        hold = not self._may_sound
        self._send({**setup, "backend": self.backend, "correct": self._correct, "serial": serial, "hold": hold})
        if not setup["mute"]:
            self._mute_serial = 0
            self._muted.clear()
        elif not self._mute_serial:
            self._mute_serial = serial
            if self._may_sound:
                asyncio.get_running_loop().call_later(MUTE_S, self._enforce_mute, serial)
            else:
                self._confirm_mute()
        return serial

    def _confirm_mute(self) -> None:
        if self._mute_serial and not self._muted.is_set():
            self._muted.set()
            self.news.set()

    def _enforce_mute(self, serial: int) -> None:
        if serial == self._mute_serial and not self.is_silent:
            self.restart("The audio engine did not obey the mute in time, so it was stopped. Restarting.")

    async def _await_answer(self, serial: int) -> None:
        with suppress(TimeoutError):
            async with asyncio.timeout(ANSWER_S), self._answer:
                await self._answer.wait_for(lambda: self._obeyed >= serial)

    async def update(self) -> None:
        """Pass on new orders, and wait briefly until they are in force."""
        await self._await_answer(self.send_orders())

    async def await_silence(self) -> None:
        """After a mute has been ordered. Returns when it is in force, or has been taken back."""
        deadline = time.monotonic() + MUTE_S + KILL_S
        while self._mute_serial and not self.is_silent:
            if time.monotonic() > deadline:
                raise UserError("rtvoice cannot confirm the mute. Use the mute button of your call app.")
            with suppress(TimeoutError):
                await asyncio.wait_for(self._muted.wait(), ANSWER_S)

    async def refresh_levels(self) -> None:
        if self.report["state"] in FLOWING and not self.is_asleep:
            await self._await_answer(self._send({"serial": self._next_serial()}))

    def restart(self, reason: str) -> None:
        self._take({"state": "recovering", "detail": reason})
        self._dismissed = True
        if self._engine:
            with suppress(ProcessLookupError):
                self._engine.kill()

    def _take(self, report: Report) -> None:
        before, now = self.report.get("callbacks", []), report.get("callbacks", [])
        if before and len(before) == len(now):
            self._quiet_s = {i: 0.0 if now[i] != before[i] else self._quiet_s.get(i, 0.0) for i in range(len(now))}
        else:
            self._quiet_s = {0: 0.0}
        self._engine_dropouts = max(self._engine_dropouts, report.get("dropouts", 0))
        if report["state"] in FLOWING:
            self._has_worked.add(self.backend)
            self._strikes = 0
        usual_s = PATIENCE_S.get(report["state"], self._starting_patience_s)
        self._patience_s = ASLEEP_PATIENCE_S if report.get("asleep") else usual_s
        if any(report.get(key) != self.report.get(key) for key in ("state", "detail", "asleep")):
            state = f"{report['state']}{', asleep' * report.get('asleep', False)}"
            log.info("State: %s. %s", state, report["detail"])
            self.news.set()
        self.report = report

    async def _hear(self, report: EngineMessage) -> None:
        if "obeyed" in report:
            if self.report["state"] in FLOWING:
                self.report = {**self.report, **report["levels"]}
            async with self._answer:
                self._obeyed = report["obeyed"]
                self._answer.notify_all()
            if not self._may_sound:
                self._may_sound = True
                self.send_orders()
            elif self._obeyed >= self._mute_serial:
                self._confirm_mute()
            return
        self._has_spoken = True
        if report["state"] == "refused":
            self._note_refusal(report["detail"])
        elif report.get("no_server") and self.refusals:  # the next server may suit a better back end
            self.refusals, self.backend = {}, self._candidates[0]
            self.restart(report["detail"])
        else:
            self._take(report)

    def _note_refusal(self, reason: str) -> None:
        self._take({"state": "recovering" if self._has_worked else "starting", "detail": reason})
        self._strikes += 1
        if self.backend not in self._has_worked or self._strikes >= STRIKES:
            self._try_next_backend(reason)

    def _try_next_backend(self, reason: str) -> None:
        refusals, self._strikes = self.refusals | {self.backend: reason}, 0
        untried = [name for name in self._candidates if name not in refusals]
        if not untried and not self._has_worked:
            raise UserError(" ".join(dict.fromkeys(refusals.values())))
        self.refusals, self.backend = (refusals, untried[0]) if untried else ({}, self._candidates[0])

    async def _watchdog(self) -> None:
        # Counted in ticks, not by the clock, so that a computer waking from sleep does not look like a hang.
        woke_at = 0.0
        while max(self._quiet_s.values()) <= self._patience_s:
            was_asleep, before = self.is_asleep, time.time()
            await asyncio.sleep(IDLE_TICK_S if was_asleep else TICK_S)
            woke_at = time.time() if time.time() > before + SUSPENDED_S else woke_at
            tick_s = IDLE_TICK_S if was_asleep and self.is_asleep else TICK_S
            self._quiet_s = {stream: quiet + tick_s for stream, quiet in self._quiet_s.items()}
        if not self._has_spoken:
            self._starting_patience_s *= 2
        if time.time() < woke_at + SUSPENDED_S:
            self.restart("The computer has been asleep. Reconnecting.")
        else:
            self.restart(f"The audio has stopped: {self._suspects}. Restarting.")

    def _note_crash(self, status: int, errors: str) -> None:
        self._take({"state": "recovering", "detail": f"The audio engine crashed (status {status}). Restarting."})
        if status > 0 or -status in (signal.SIGSEGV, signal.SIGILL, signal.SIGFPE, signal.SIGABRT):
            self._crashes.append(time.monotonic())
        if len(self._crashes) < CRASHES or self._crashes[-1] - self._crashes[0] > CRASH_MEMORY_S:
            return
        if self._correct:
            log.warning("After %d crashes, the voice is to pass uncorrected", CRASHES)
            self._correct = False
            return
        # It crashes without the correction too, so the back end is to blame.
        cause = cause_in(errors) or f"status {status}"
        self._try_next_backend(f"The audio engine keeps failing ({cause}). Run `rtvoice doctor`.")
        self._correct = True
        self._crashes.clear()

    async def _run_engine(self) -> None:
        pipe = asyncio.subprocess.PIPE
        self._engine = engine = await asyncio.create_subprocess_exec(
            *python_command("rtvoice.live.engine"),
            stdin=pipe,
            stdout=pipe,
            stderr=pipe,
            env=os.environ | {"PYTHONFAULTHANDLER": "1"},
        )
        log.info("Started engine %d on %s, after %d restarts", engine.pid, self.backend, self.restarts)
        assert engine.stdout and engine.stderr
        self._quiet_s, self._patience_s, self._dismissed = {0: 0.0}, self._starting_patience_s, False
        self._has_spoken = False
        self._past_dropouts, self._engine_dropouts = self.dropouts, 0
        self.send_orders()
        watchdog, reading = asyncio.create_task(self._watchdog()), asyncio.create_task(read_errors(engine.stderr))
        try:
            async for line in engine.stdout:
                try:
                    message: EngineMessage = json.loads(line)
                except ValueError:
                    log.warning("The engine wrote something that is no report: %r", line[:200])
                    continue
                if not self._dismissed:
                    await self._hear(message)
        finally:
            watchdog.cancel()
            if not engine.stdout.at_eof():
                with suppress(ProcessLookupError):
                    engine.kill()
            status = await engine.wait()
            self._may_sound = False
            self._confirm_mute()
        errors = await reading
        if status and not self._dismissed:
            log.error("The engine crashed with status %d\n%s", status, errors)
            self._note_crash(status, errors)
        elif errors:
            log.warning("The engine wrote to standard error:\n%s", errors)

    async def run(self) -> None:
        """Until cancelled. Raises UserError only if the audio could never start."""
        while True:
            started = time.monotonic()
            await self._run_engine()
            self.restarts += bool(self._has_worked)
            await asyncio.sleep(started + RESTART_GAP_S - time.monotonic())
