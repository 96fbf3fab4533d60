"""Loading all that an engine may need before audio flows, since loading it later would starve the callbacks."""

import os
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from typing import NoReturn, TypeVar

from rtvoice import system
from rtvoice.corrector import Corrector
from rtvoice.dsp.compiler import on_first_compile
from rtvoice.errors import BackendError
from rtvoice.live.backends import load_backend
from rtvoice.settings import Settings

Result = TypeVar("Result")

NICENESS = 10


class UncompiledError(BaseException):
    """Not an Exception, so that it is never taken for a method that cannot start."""


def load_methods() -> None:
    for method in ("restore", "paper"):
        Corrector(Settings(method=method))


def compile_kernels() -> None:
    """Compile now what the first call would wait for. No sound server need be running."""
    load_methods()
    for name in ("pipewire", "pulseaudio") if system.sound.HAS_SERVER else ("sounddevice",):
        with suppress(BackendError):
            load_backend(name)


@contextmanager
def only_from_cache() -> Iterator[None]:
    def refuse() -> NoReturn:
        raise UncompiledError

    with on_first_compile(refuse):
        yield


def load_after_compiling(backend: str, load: Callable[[], Result]) -> Future[Result]:
    """Another process compiles, since that would starve callbacks that need Python. Then a thread calls `load`."""
    loaded: Future[Result] = Future()

    def work() -> None:
        quiet = subprocess.DEVNULL
        try:
            subprocess.call([sys.executable, "-P", "-m", __name__, backend], stdin=quiet, stdout=quiet, stderr=quiet)
            loaded.set_result(load())
        except Exception as error:
            loaded.set_exception(error)

    threading.Thread(target=work, daemon=True).start()
    return loaded


if __name__ == "__main__":
    system.processes.end_with_parent()
    os.nice(NICENESS)
    load_backend(sys.argv[1])
    load_methods()
