"""Compile the kernels that the tests use, on two cores: python -m tools.compile_kernels"""

from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress

from rtvoice import Corrector, Settings
from rtvoice.corrector import build_method
from rtvoice.errors import BackendError
from rtvoice.live.backends import candidates, load_backend


def _methods() -> None:
    for settings in (Settings(method="restore"), Settings(method="paper")):
        build_method(settings)


def _back_ends() -> None:
    for name in candidates("pipewire"):
        with suppress(BackendError):  # the tests that need its library will say so
            load_backend(name)


def main() -> None:
    with ProcessPoolExecutor(1) as pool:
        methods = pool.submit(_methods)
        _back_ends()
        methods.result()
    Corrector(rate=48_000)


if __name__ == "__main__":
    main()
