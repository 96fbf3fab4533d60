"""Loading all that an engine may need before audio flows, since loading it later would starve the callbacks."""

import sys
from contextlib import suppress

import numpy as np

from rtvoice.corrector import build_chain
from rtvoice.live.backends import BackendError, load_backend
from rtvoice.settings import Settings


def load_methods() -> None:
    for method in ("restore", "paper"):
        build_chain(Settings(method=method)).process(np.zeros(0))


def compile_kernels() -> None:
    """Compile now what the first call would wait for. No sound server need be running."""
    load_methods()
    for name in ("pipewire", "pulseaudio") if sys.platform == "linux" else ("sounddevice",):
        with suppress(BackendError):
            load_backend(name)
