"""Whether this computer can make a call, and how to mend it if not. Nothing here prints, or disturbs a running call."""

import logging
import threading
import time
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from rtvoice.corrector import Corrector
from rtvoice.detectors.level import NO_VOICE, level_problem, speaking_level_db, voice_problem
from rtvoice.dsp import RATE
from rtvoice.dsp.compiler import on_first_compile
from rtvoice.errors import UserError
from rtvoice.files.settings_file import load_settings, settings_path
from rtvoice.live.capture import OnProgress, capture, find_microphone, switched_on
from rtvoice.live.control import NotRunningError, request
from rtvoice.live.microphone_gains import gain_for
from rtvoice.live.protocol import FLOWING, Status, WarningKind
from rtvoice.live.sound_system.devices import Device, call_microphone, list_devices
from rtvoice.live.sound_system.notices import about_microphone
from rtvoice.live.sound_system.portaudio import load_portaudio
from rtvoice.live.sound_system.server import NoServerError, ask_server, take_snapshot
from rtvoice.live.sound_system.virtual_microphone import SOURCE, TRIAL_SOURCE
from rtvoice.live.supervisor.engines import Supervisor
from rtvoice.live.supervisor.trial import trial_call
from rtvoice.settings import Settings
from rtvoice.synthesis import hoarse_aiuole
from rtvoice.system import sound

LISTEN_S = 3.0
MOST_LOAD = 0.3
MOST_LOSS_DB = 30.0  # more than correction takes from any sound
BLOCK = 128
_MARKS = {True: "ok", False: "FAIL", None: "skip"}
BACKEND, MICROPHONE, VIRTUAL, RUNNING = "Back end", "Microphone", "Virtual microphone", "Running rtvoice"
# The checks judge the level themselves.
_ONLY_NEWS: set[WarningKind] = {"app-moved", "default-kept", "mended", "fallback", "microphone-silent", "voice-faint"}

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Check:
    name: str
    ok: bool | None
    """None if it could not be judged."""
    finding: str
    remedy: str = ""

    def __str__(self) -> str:
        return f"{_MARKS[self.ok]:6}{self.name}: {self.finding} {self.remedy}".rstrip()


def _failed(name: str, problem: str | BaseException) -> Check:
    """A message names the cause in its first sentence, and then the way out."""
    log.warning("The check %r failed: %s", name, problem, exc_info=problem if isinstance(problem, Exception) else None)
    finding, stop, remedy = str(problem).partition(". ")
    return Check(name, False, finding + stop.strip(), remedy)


def _skipped(cause: str, *names: str) -> Iterator[Check]:
    return (Check(name, None, f"mend {cause} first") for name in names)


def _check_server() -> Generator[Check, None, bool]:
    """Returns whether devices can be reached at all."""
    try:
        yield Check("Sound server", True, ask_server(lambda pulse: str(pulse.server_info().server_name)))
        return True
    except NoServerError as absence:
        if sound.HAS_SERVER:
            yield _failed("Sound server", absence)
    except UserError as error:
        yield _failed("Sound server", error)
        yield from _skipped("Sound server", BACKEND, MICROPHONE, VIRTUAL)
        return False
    try:
        load_portaudio()
        return True
    except UserError as error:
        yield _failed(BACKEND, error)
        yield from _skipped(BACKEND, MICROPHONE, VIRTUAL)
        return False


def _running() -> Status | None:
    with suppress(NotRunningError):
        return request({"command": "status"})
    return None


def _problem_of(status: Status) -> str | None:
    if status["state"] not in FLOWING:
        return status["detail"] or "rtvoice is still starting. Try again in a moment."
    problems = [warning["message"] for warning in status["warnings"] if warning["kind"] not in _ONLY_NEWS]
    return " ".join(problems) or ("rtvoice is muted. Unmute it to be heard." if status["mute"] else None)


@dataclass(frozen=True)
class _Destination:
    """Where the voice should come out: the running call's virtual microphone, or a trial's."""

    source: str
    gain_db: float


def _level_at(destination: _Destination, is_over: Callable[[], bool]) -> float:
    devices = list_devices()
    for device in devices.inputs:
        if device.name == (destination.source if devices.server else call_microphone(devices)):
            return speaking_level_db(*capture(device, LISTEN_S, lambda seconds, _: seconds > 0 and is_over()))
    raise UserError("The virtual microphone is missing. Start rtvoice again.")


def _hear(microphone: Device, on_progress: OnProgress | None) -> tuple[Check, float | None]:
    try:
        samples, rate = capture(microphone, LISTEN_S, on_progress)
    except UserError as error:
        return _failed(MICROPHONE, error), None
    if problem := level_problem(samples, rate) if len(samples) else "It was stopped too soon. Try again.":
        return _failed(MICROPHONE, f"{microphone.label}: {problem}"), None
    if voice_problem(samples, rate) == NO_VOICE:
        return _failed(MICROPHONE, f"{microphone.label}: {NO_VOICE}"), None
    level = speaking_level_db(samples, rate)
    return Check(MICROPHONE, True, f"{microphone.label}, level {level:.0f} dB"), level


def _listen(microphone: Device, destination: _Destination | Check, on_progress: OnProgress | None) -> Iterator[Check]:
    """To both microphones at once, to hold what came out against what went in. `outlet` may be judged already."""
    if isinstance(destination, Check):
        yield from (_hear(microphone, on_progress)[0], destination)
        return
    over = threading.Event()
    with ThreadPoolExecutor() as pool:
        passing = pool.submit(_level_at, destination, over.is_set)
        try:
            heard, level = _hear(microphone, on_progress)
        finally:
            over.set()
    yield heard
    if level is None:
        yield from _skipped(MICROPHONE, VIRTUAL)
    elif failure := passing.exception():
        if not isinstance(failure, UserError):
            raise failure
        yield _failed(VIRTUAL, failure)
    elif passing.result() < level + destination.gain_db - MOST_LOSS_DB:
        yield _failed(VIRTUAL, "The voice does not come out of it. Log out and in again.")
    else:
        yield Check(VIRTUAL, True, f"the voice comes out of it, at {passing.result():.0f} dB")


def _backend_in_use(name: str, reasons: Iterable[str]) -> Check:
    return Check(BACKEND, True, f"{name}. {' '.join(reasons)}".removesuffix(". "))


def _from_running_call(call: Status, microphone: Device) -> tuple[Check, _Destination | Check]:
    backend = _backend_in_use(call["backend"], (w["message"] for w in call["warnings"] if w["kind"] == "fallback"))
    if problem := _problem_of(call):
        return backend, _failed(VIRTUAL, problem)
    if call["input"] != microphone.name:
        return backend, Check(VIRTUAL, None, "the running call listens to another microphone")
    return backend, _Destination(SOURCE, call["gain_db"])


def _from_trial(
    trial: AbstractContextManager[Supervisor], resources: ExitStack, gain_db: float
) -> tuple[Check, _Destination | Check]:
    try:
        supervisor = resources.enter_context(trial)
    except NoServerError:
        return _backend_in_use("sounddevice", ()), next(_skipped("Sound server", VIRTUAL))
    except UserError as error:
        return _failed(BACKEND, error), next(_skipped(BACKEND, VIRTUAL))
    return _backend_in_use(supervisor.backend, supervisor.refusals.values()), _Destination(TRIAL_SOURCE, gain_db)


def _check_sound(
    settings: Settings,
    config: Path | None,
    find: Callable[[str | None], Device],
    listen: bool,
    on_progress: OnProgress | None,
    on_compile: Callable[[], None],
) -> Iterator[Check]:
    try:
        running = _running()
    except UserError as error:
        running = None
        yield _failed(RUNNING, error)
    amplifiers_problem = (_problem_of(running) if running and running["mode"] == "live" else None) or ""
    if amplifiers_problem:
        yield _failed(RUNNING, amplifiers_problem)
    call = running if running and running["mode"] == "call" else None
    with ExitStack() as resources:
        try:
            chosen = find(settings.input or (call["input"] if call and call["state"] in FLOWING else None))
            microphone = resources.enter_context(switched_on(chosen))
            notice = (
                next(about_microphone(ask_server(take_snapshot), microphone), None) if microphone.positions else None
            )
        except UserError as error:
            yield _failed(MICROPHONE, error)
            yield from _skipped(MICROPHONE, BACKEND, VIRTUAL)
            return
        if call:
            backend, destination = _from_running_call(call, chosen)
        else:
            gain_db = gain_for(chosen.label, config, settings.gain_db)
            trial = trial_call(settings.model_copy(update={"gain_db": gain_db}), microphone, on_compile)
            backend, destination = _from_trial(trial, resources, gain_db)
        yield backend
        if notice and notice.message in amplifiers_problem:
            yield from _skipped(RUNNING, MICROPHONE, VIRTUAL)
        elif notice:
            yield _failed(MICROPHONE, notice.message)
            yield from _skipped(MICROPHONE, VIRTUAL)
        elif listen:
            yield from _listen(microphone, destination, on_progress)
        elif isinstance(destination, Check):
            yield destination


def _check_cpu(settings: Settings, on_compile: Callable[[], None]) -> Check:
    with on_first_compile(on_compile):
        corrector = Corrector(settings)
    voice = np.array(hoarse_aiuole())
    started = time.perf_counter()  # by the clock, so that other programs' load counts
    for start in range(0, len(voice), BLOCK):
        corrector.process(voice[start : start + BLOCK])
    load = (time.perf_counter() - started) * RATE / len(voice)
    if load > MOST_LOAD:
        problem = f"Correction takes {load:.0%} of a core. Close other programs, and plug in the charger."
        return _failed("CPU headroom", problem)
    return Check("CPU headroom", True, f"correction takes {load:.1%} of one core")


def run_checks(
    config: Path | None,
    flags: Mapping[str, Any],
    *,
    listen: bool = True,
    on_progress: OnProgress | None = None,
    on_compile: Callable[[], None] | None = None,
    find: Callable[[str | None], Device] = find_microphone,
) -> Iterator[Check]:
    """Each check as it is judged. With `listen`, the user should speak from the first `on_progress`, for LISTEN_S."""
    on_compile = on_compile or (lambda: None)
    try:
        settings, path = load_settings(config, flags), settings_path(config)
        yield Check("Settings", True, str(path) if path.exists() else f"the defaults, since there is no {path}")
    except UserError as error:
        settings = Settings(input=flags.get("input"))
        yield _failed("Settings", error)
    if (yield from _check_server()):
        yield from _check_sound(settings, config, find, listen, on_progress, on_compile)
    yield _check_cpu(settings, on_compile)


def verdict(checks: Sequence[Check], hindrance: str) -> str:
    """`hindrance` is a clause that says what else stands in the way of a call just now, or is empty."""
    if failed := [check.name for check in checks if check.ok is False]:
        return f"Not ready for a call. Mend {' and '.join(failed)}, then check again."
    if hindrance:
        return f"Nothing wrong was found, but {hindrance}."
    if not any(check.name == VIRTUAL and check.ok for check in checks):
        return "Nothing wrong was found, but the voice was not followed through to the virtual microphone."
    return "Ready for a call."
