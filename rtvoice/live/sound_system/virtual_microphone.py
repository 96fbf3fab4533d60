"""The "rtvoice" microphone. It belongs to the server, so it outlives engines, and no sink leads into it."""

import logging
import os
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from rtvoice.system import paths

SOURCE = "rtvoice"
TRIAL_SOURCE = "rtvoice_check"  # doctor's own, which no app has chosen
PIPE_RATE, PIPE_SAMPLE_BYTES = 22_050, 4
REFUSED = "The sound server refuses to make the rtvoice microphone. It must allow modules to be loaded."
_FED_BY = "rtvoice.fed-by"
_REMOVAL_S = 0.5

log = logging.getLogger(__name__)


def is_ours(name: str | None) -> bool:
    return name in (SOURCE, TRIAL_SOURCE)


def pipe_path(name: str) -> Path:
    return paths.private_folder() / f"{name}.pipe"


def open_pipe(name: str) -> int:
    """For reading too, so that a writer can take back what nobody recorded."""
    return os.open(pipe_path(name), os.O_RDWR | os.O_NONBLOCK)


def _feed(backend: str) -> str:
    return "link" if backend == "pipewire" else "pipe"


def suits(source: Any, backend: str) -> bool:
    """Whether this back end can send its voice into the source."""
    if source is None or source.proplist.get(_FED_BY) != _feed(backend):
        return False
    return _feed(backend) == "link" or pipe_path(source.name).is_fifo()


def _await_removal(pulse: Any, name: str) -> None:
    """PulseAudio confirms an unloading before it does it, and can answer other questions in between."""
    deadline = time.monotonic() + _REMOVAL_S
    while any(source.name == name for source in pulse.source_list()) and time.monotonic() < deadline:
        time.sleep(0.005)


def remove(pulse: Any, name: str) -> None:
    from pulsectl import PulseOperationFailed

    for module in pulse.module_list():
        if {f"source_name={name}", f"sink_name={name}"} & set((module.argument or "").split()):
            log.info("Removing the virtual microphone %s", name)
            with suppress(PulseOperationFailed):  # someone else was faster
                pulse.module_unload(module.index)
            _await_removal(pulse, name)
    pipe_path(name).unlink(missing_ok=True)  # PulseAudio insists on making it, and can abort if it is there


def create(pulse: Any, name: str, backend: str) -> None:
    """Replace whatever has that name."""
    remove(pulse, name)
    log.info("Making the virtual microphone %s, fed by a %s", name, _feed(backend))
    mono = "channels=1 channel_map=mono"  # undeclared, PipeWire adds 3 dB
    # The lowest priority, so that PipeWire makes it the default only when asked to, or when there is nothing else.
    # WirePlumber 0.5 would restore an old mute, and hide it until the voice flows.
    properties = f'"device.description={name} priority.session=-1 state.restore-props=false {_FED_BY}={_feed(backend)}"'
    if _feed(backend) == "link":
        arguments = f"sink_name={name} media.class=Audio/Source/Virtual {mono} sink_properties={properties}"
        pulse.module_load("module-null-sink", arguments)
        return
    file = str(pipe_path(name)).replace("\\", "\\\\").replace('"', '\\"')
    arguments = f'source_name={name} file="{file}" format=float32le rate={PIPE_RATE} {mono}'
    pulse.module_load("module-pipe-source", f"{arguments} source_properties={properties}")
