"""One text file that a user can send to whoever helps them. It holds no sound, and can be made whatever is broken."""

import json
import logging
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict
from pathlib import Path

import platformdirs

from rtvoice import system
from rtvoice.build import installed_version, version_line
from rtvoice.desktop.preferences import load_preferences
from rtvoice.errors import UserError
from rtvoice.files.atomic import write_text
from rtvoice.files.settings_file import load_settings, settings_path
from rtvoice.live.control import request
from rtvoice.live.saved_state import SavedState
from rtvoice.live.sound_system.devices import list_devices
from rtvoice.live.sound_system.server import ask_server, printable
from rtvoice.logs import flush_log
from rtvoice.logs.file import log_path, read_end

LOG_LENGTH = 48_000  # characters
CONTENTS = "It names your devices, apps and files, and holds no sound. Read it before you send it."
_LIBRARIES = (
    *("numba", "llvmlite", "numpy", "pydantic", "aiohttp", "av", "soundfile", "soxr"),
    *("sounddevice", "pulsectl", "jeepney"),
)

log = logging.getLogger(__name__)


def _versions() -> Iterator[str]:
    yield version_line()
    yield f"Python {sys.version.split()[0]}, on {system.description()}"
    yield ", ".join(f"{name} {installed_version(name)}" for name in _LIBRARIES)
    if system.sound.HAS_SERVER:
        server = ask_server(lambda pulse: pulse.server_info())
        yield f"Sound server: {server.server_name} {server.server_version}"


def _devices() -> Iterator[str]:
    devices = list_devices()
    for kind, found in (("Input", devices.inputs), ("Output", devices.outputs)):
        for device in found:
            marks = {"default": device.default, "Bluetooth": device.is_bluetooth, "dormant": device.is_dormant}
            facts = [f"channels {device.channels}", *(word for word, is_true in marks.items() if is_true)]
            yield printable(f"{kind}: {device.label} ({device.name}), {', '.join(facts)}")


def _settings(config: Path | None) -> Iterator[str]:
    yield f"The panel's choices: {load_preferences().model_dump_json()}"
    yield f"Kept between runs: {json.dumps(asdict(SavedState.load()))}"
    yield f"{settings_path(config)}: {load_settings(config).model_dump_json()}"


def _status() -> Iterator[str]:
    yield from (f"{key}: {value!r}" for key, value in request({"command": "status", "settings": True}).items())


def _log() -> Iterator[str]:
    flush_log()
    yield read_end(log_path(), LOG_LENGTH).rstrip() or f"{log_path()} is empty, or cannot be written."


def _section(title: str, lines: Callable[[], Iterator[str]]) -> Iterator[str]:
    yield f"\n== {title} =="
    try:
        yield from lines()
    except (UserError, OSError) as error:
        yield str(error)


def save_report(target: Path | None, config: Path | None, checks: Sequence[str]) -> list[str]:
    """By default into the Documents folder. Returns what the user must be told."""
    sections: dict[str, Callable[[], Iterator[str]]] = {
        "Versions": _versions,
        "Checks": lambda: iter(checks or ["None were run."]),
        "Devices": _devices,
        "Settings": lambda: _settings(config),
        "The running rtvoice": _status,
        "The end of the log": _log,
    }
    lines = [f"rtvoice report of {time.strftime('%Y-%m-%d %H:%M:%S %z')}"]
    lines += [line for section in sections.items() for line in _section(*section)]
    target = target or platformdirs.user_documents_path() / time.strftime("rtvoice report %Y-%m-%d %H.%M.%S.txt")
    notices = write_text(target, "\n".join(lines) + "\n")
    log.info("Saved a report")
    return [*notices, f"The report is saved as {target}", CONTENTS]
