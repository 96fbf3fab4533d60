"""Whether this computer can make a call, and how to mend it if not. Nothing here prints, or disturbs a running call."""

import sys
import time
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rtvoice.analysis.levels import level_problem, speaking_level_db
from rtvoice.corrector import Corrector
from rtvoice.dsp import RATE
from rtvoice.dsp.compiler import on_first_compile
from rtvoice.errors import UserError
from rtvoice.files.settings_file import load_settings, settings_path
from rtvoice.live.backends.portaudio.library import load_portaudio
from rtvoice.live.capture import OnProgress, capture, find_microphone
from rtvoice.live.control import NotRunningError, request
from rtvoice.live.devices import Device, list_devices
from rtvoice.live.notices import about_microphone
from rtvoice.live.server import NoServerError, ask_server, look
from rtvoice.live.supervisor.engines import FLOWING
from rtvoice.live.supervisor.trial import trial_call
from rtvoice.live.virtual_microphone import SOURCE, TRIAL_SOURCE
from rtvoice.settings import Settings
from rtvoice.synthesis import hoarse_aiuole

LISTEN_S = 3.0
MOST_LOAD = 0.3
MOST_LOSS_DB = 30.0  # more than correction takes from any sound
BLOCK = 128
BACKEND, MICROPHONE, VIRTUAL = "Back end", "Microphone", "Virtual microphone"
_ONLY_NEWS = ("app-moved", "mended", "fallback")


@dataclass(frozen=True)
class Check:
    name: str
    ok: bool | None
    """None if it could not be judged."""
    finding: str
    remedy: str = ""


def _failed(name: str, problem: object) -> Check:
    """A message names the cause in its first sentence, and then the way out."""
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
        if sys.platform == "linux":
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


def _running_call() -> dict[str, Any] | None:
    with suppress(NotRunningError):
        if (status := request("status"))["mode"] == "call":
            return status
    return None


def _call_problem(status: dict[str, Any]) -> str | None:
    if status["state"] not in FLOWING:
        return status["detail"] or "rtvoice is still starting. Try again in a moment."
    problems = [warning["message"] for warning in status["warnings"] if warning["kind"] not in _ONLY_NEWS]
    return " ".join(problems) or ("rtvoice is muted. Unmute it to be heard." if status["mute"] else None)


def _virtual_input(is_running: bool) -> Device:
    devices = list_devices()
    for device in devices.inputs:
        if device.name == (SOURCE if is_running else TRIAL_SOURCE) or (device.virtual and not devices.server):
            return device
    raise UserError("The virtual microphone is missing. Start rtvoice again.")


def _microphone_level(microphone: Device, on_progress: OnProgress | None) -> float:
    samples, rate = capture(microphone, LISTEN_S, on_progress)
    if not len(samples):
        raise UserError("It was stopped before any sound came. Try again.")
    if problem := level_problem(samples, rate):
        raise UserError(f"{microphone.label}: {problem}")
    return speaking_level_db(samples, rate)


def _virtual_level(is_running: bool, is_over: Callable[[], bool]) -> float:
    samples, rate = capture(_virtual_input(is_running), LISTEN_S, lambda seconds, _: seconds > 0 and is_over())
    return speaking_level_db(samples, rate)


def _listen(
    microphone: Device, call: dict[str, Any] | None, gain_db: float, on_progress: OnProgress | None
) -> Iterator[Check]:
    """To both microphones at once, so that what went in can be held against what came out."""
    heard: list[Check] = []
    with ThreadPoolExecutor() as pool:
        passing = pool.submit(_virtual_level, bool(call), lambda: bool(heard))
        try:
            level = _microphone_level(microphone, on_progress)
            heard.append(Check(MICROPHONE, True, f"{microphone.label}, level {level:.0f} dB"))
        except UserError as error:
            heard.append(_failed(MICROPHONE, error))
    yield from heard
    if call and (problem := _call_problem(call)):
        yield _failed(VIRTUAL, problem)
    elif not heard[0].ok:
        yield from _skipped(MICROPHONE, VIRTUAL)
    elif failure := passing.exception():
        yield _failed(VIRTUAL, failure)
    elif passing.result() < level + gain_db - MOST_LOSS_DB:
        yield _failed(VIRTUAL, "The voice does not come out of it. Log out and in again.")
    else:
        yield Check(VIRTUAL, True, f"the voice comes out of it, at {passing.result():.0f} dB")


def _check_sound(
    settings: Settings, listen: bool, on_progress: OnProgress | None, on_compile: Callable[[], None]
) -> Iterator[Check]:
    try:
        call = _running_call()
        microphone, server = find_microphone(settings.input), list_devices().server
        if call and call["state"] in FLOWING and not settings.input:
            microphone = find_microphone(call["input"])
        if server and (notice := next(about_microphone(ask_server(look), microphone), None)):
            raise UserError(notice.message)
    except UserError as error:
        yield _failed(MICROPHONE, error)
        yield from _skipped(MICROPHONE, BACKEND, VIRTUAL)
        return
    with ExitStack() as trial:
        try:
            if call:
                backend, reasons = call["backend"], [w["message"] for w in call["warnings"] if w["kind"] == "fallback"]
            elif server or sys.platform != "linux":
                supervisor = trial.enter_context(trial_call(settings, microphone, on_compile))
                backend, reasons = supervisor.backend, list(supervisor.refusals.values())
            else:
                backend, reasons = "sounddevice", ["Calls need a sound server."]
            yield Check(BACKEND, True, ". ".join([backend, " ".join(reasons)]) if reasons else backend)
            blocker = None if server or sys.platform != "linux" else "Sound server"
        except UserError as error:
            yield _failed(blocker := BACKEND, error)
        if not listen:
            if call and (problem := _call_problem(call)):
                yield _failed(VIRTUAL, problem)
            return
        is_its_input = not call or call["input"] == microphone.name
        for check in _listen(microphone, call, call["gain_db"] if call else settings.gain_db, on_progress):
            if check.name == VIRTUAL and blocker:
                yield from _skipped(blocker, VIRTUAL)
            elif check.name == VIRTUAL and not is_its_input:
                yield Check(VIRTUAL, None, "the running call listens to another microphone")
            else:
                yield check


def _check_cpu(settings: Settings, on_compile: Callable[[], None]) -> Check:
    with on_first_compile(on_compile):
        corrector = Corrector(settings)
    voice = hoarse_aiuole()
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
        yield from _check_sound(settings, listen, on_progress, on_compile)
    yield _check_cpu(settings, on_compile)


def verdict(checks: Sequence[Check]) -> str:
    if failed := [check.name for check in checks if check.ok is False]:
        return f"Not ready for a call. Mend {' and '.join(failed)}, then check again."
    if not any(check.name == VIRTUAL and check.ok for check in checks):
        return "Nothing wrong was found, but the voice was not followed through to the virtual microphone."
    return "Ready for a call."
