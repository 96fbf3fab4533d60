"""How kernels are compiled and cached."""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
import numpy as np
import platformdirs
from numba.core import event
from numba.core.ccallback import CFunc

from rtvoice.dsp import Array

Function = TypeVar("Function", bound=Callable[..., Any])

COMPILING = "Compiling the voice filter for this computer. This happens once, and takes a minute or two."

# Reordering lets sums vectorise. The flags that assume finite numbers stay off, so that NaN can be caught.
_OPTIONS = {"fastmath": {"reassoc", "contract", "nsz", "arcp"}, "error_model": "numpy"}


@cache
def _cache_folder(home: Path) -> str:
    """numba misses a change to a kernel that is called from another file, so key the cache on all it may call.

    A kernel may call those in dsp/, and those in `home`.
    """
    paths = sorted({*Path(__file__).parent.parent.rglob("*.py"), *home.rglob("*.py")})
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()
    return str(Path(numba.config.CACHE_DIR or platformdirs.user_cache_dir("rtvoice"), f"kernels-{digest[:12]}"))


def _keep_on_disk(compiled: Any, function: Callable[..., Any]) -> None:
    path, package = Path(function.__code__.co_filename), Path(__file__).parents[2]
    home = next((folder for folder in path.parents if folder.parent == package), path.parent)
    folder = _cache_folder(home)
    users_choice, numba.config.CACHE_DIR = numba.config.CACHE_DIR, folder
    try:
        with suppress(RuntimeError):  # nowhere to write: compile at every start
            compiled.enable_caching()
    finally:
        numba.config.CACHE_DIR = users_choice


def kernel(function: Function) -> Function:
    """Compile on first use, release the GIL while running, and keep the machine code on disk."""
    compiled = numba.njit(nogil=True, **_OPTIONS)(function)
    _keep_on_disk(compiled, function)
    return compiled


@cache
def _c_function(function: Callable[..., int]) -> Any:
    signature = (numba.intp,) * function.__code__.co_argcount, numba.intp
    compiled = CFunc(function, signature, locals={}, options=dict(_OPTIONS))
    _keep_on_disk(compiled, function)
    compiled.compile()
    return compiled


def entry_point(function: Callable[..., int]) -> int:
    """Compile or load a function of addresses and counts, and return where C can call it. If it raises, it gives 0."""
    return _c_function(function).address


def new_state(layout: np.dtype[Any]) -> Array:
    """A zeroed record in an array of one, which is the cheapest thing to hand to a kernel."""
    return np.zeros(1, layout)


def layout(**fields: Any) -> np.dtype[Any]:
    """A record type from `name=dtype` or `name=(dtype, shape)`."""
    return np.dtype(list(fields.items()), align=True)


@contextmanager
def on_first_compile(announce: Callable[[], None]) -> Iterator[None]:
    """Call `announce` once if a kernel has to be compiled, rather than loaded, inside the block."""

    class Listener(event.Listener):  # type: ignore[misc]
        announced = False

        def on_start(self, _: object) -> None:
            if not self.announced:
                self.announced = True
                announce()

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:run_pass", Listener()):
        yield
