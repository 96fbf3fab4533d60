"""rtvoice doctor"""

import sys
import time
from argparse import Namespace
from collections.abc import Callable

from rtvoice.analysis.levels import level_problem, speaking_level_db
from rtvoice.cli.feedback import compile_notice
from rtvoice.cli.parser.shared import setting_flags
from rtvoice.corrector import Corrector
from rtvoice.dsp import RATE
from rtvoice.errors import UserError
from rtvoice.files.settings_file import load_settings, settings_path
from rtvoice.live.backends.portaudio.library import load_portaudio, pulse_device
from rtvoice.live.backends.portaudio.streams import BLOCK
from rtvoice.live.capture import capture, find_microphone
from rtvoice.live.server import FrozenServerError, ask_server
from rtvoice.settings import Settings
from rtvoice.synthesis import hoarse_aiuole

LISTEN_S = 3.0
MOST_LOAD = 0.3


def _check_portaudio() -> str:
    return load_portaudio().get_portaudio_version()[1].split(",")[0]


def _check_plugin() -> str:
    pulse_device()
    return "installed"


def _check_microphone(settings: Settings) -> str:
    microphone = find_microphone(settings.input)
    print(f"      Say something for {LISTEN_S:.0f} seconds. It is not stored.", flush=True)
    samples, rate = capture(microphone, LISTEN_S)
    if problem := level_problem(samples, rate):
        raise UserError(f"{microphone.name}: {problem}")
    return f"{microphone.name}, level {speaking_level_db(samples, rate):.0f} dB"


def _check_cpu(settings: Settings) -> str:
    with compile_notice():
        corrector = Corrector(settings)
    voice = hoarse_aiuole()
    started = time.perf_counter()  # by the clock, so that other programs' load counts
    for start in range(0, len(voice), BLOCK):
        corrector.process(voice[start : start + BLOCK])
    load = (time.perf_counter() - started) * RATE / len(voice)
    if load > MOST_LOAD:
        raise UserError(f"Correction takes {load:.0%} of a core. Close other programs, and plug in the charger.")
    return f"correction takes {load:.1%} of one core"


def run(options: Namespace) -> int:
    settings = Settings(input=options.input)
    failed: set[str] = set()

    def check_settings() -> str:
        nonlocal settings
        settings, path = load_settings(options.config, setting_flags(options)), settings_path(options.config)
        return str(path) if path.exists() else f"the defaults, since there is no {path}"

    # Each check, and those without which it cannot be judged.
    checks: dict[str, tuple[Callable[[], str], set[str]]] = {
        "Settings": (check_settings, set()),
        "Sound server": (lambda: ask_server(lambda pulse: str(pulse.server_info().server_name)), set()),
        "PortAudio": (_check_portaudio, set()),
        "ALSA pulse plugin": (_check_plugin, {"PortAudio", "Sound server"}),
        "Microphone": (lambda: _check_microphone(settings), {"PortAudio", "ALSA pulse plugin"}),
        "CPU headroom": (lambda: _check_cpu(settings), set()),
    }
    if sys.platform != "linux":
        del checks["Sound server"], checks["ALSA pulse plugin"]
    for name, (check, needs) in checks.items():
        if missing := needs & failed:
            print(f"skip  {name}: mend {' and '.join(sorted(missing))} first", flush=True)
            continue
        try:
            print(f"ok    {name}: {check()}", flush=True)
        except UserError as error:
            failed.add(name)
            print(f"FAIL  {name}: {error}", flush=True)
            if isinstance(error, FrozenServerError):  # PortAudio would wait minutes for it
                checks["PortAudio"][1].add(name)
                checks["Microphone"][1].add(name)
    return 1 if failed else 0
