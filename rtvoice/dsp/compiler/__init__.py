"""How kernels are declared and compiled. docs/developers/design.md has the rules for writing one."""

import functools
import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.extending import typeof_impl

from rtvoice.dsp import Array
from rtvoice.dsp.compiler import numba_internals
from rtvoice.dsp.compiler.cache import KernelCache, source_digest

Function = TypeVar("Function", bound=Callable[..., Any])

COMPILING = "Compiling the voice filter for this computer. This happens once, and takes a minute or two."

# Reordering lets sums vectorise. The flags that assume finite numbers stay off, so that NaN can be caught.
OPTIONS = {"fastmath": {"reassoc", "contract", "nsz", "arcp"}, "error_model": "numpy"}


class _Kernel:
    """Machine code is made only for what Python or C calls. The kernels that it calls are linked into it."""

    def __init__(self, function: Callable[..., Any]) -> None:
        functools.update_wrapper(self, function)
        self._function, source = function, Path(function.__code__.co_filename)
        self._cache = KernelCache(source, source_digest(source))  # now: an upgrade may replace the files later

    def __call__(self, *arguments: Any) -> Any:
        return self._for_python(*arguments)

    def __reduce__(self) -> str:
        """It is copied and pickled by name, as a function is."""
        return self._function.__qualname__

    @functools.cached_property
    def _for_python(self) -> Any:
        return numba_internals.python_function(self._function, OPTIONS, self._cache)

    @functools.cached_property
    def for_c(self) -> Any:
        return numba_internals.c_function(self._function, OPTIONS, self._cache)

    @functools.cached_property
    def type_in_kernels(self) -> Any:
        return numba_internals.linked_type(self._function, OPTIONS) or numba.typeof(self._for_python)


typeof_impl.register(_Kernel)(lambda kernel, _: kernel.type_in_kernels)


def kernel(function: Function) -> Function:
    """Compile on first use, release the GIL while running, and keep the machine code on disk."""
    return cast(Function, _Kernel(function))


def entry_point(function: Callable[..., int]) -> int:
    """Compile or load a kernel of addresses and counts, and return where C can call it. If it raises, it gives 0."""
    return cast(_Kernel, function).for_c.address


def new_state(layout: np.dtype[Any]) -> Array:
    """A zeroed record in an array of one, which is the cheapest thing to hand to a kernel."""
    return np.zeros(1, layout)


def layout(**fields: Any) -> np.dtype[Any]:
    """A record type from `name=dtype` or `name=(dtype, shape)`."""
    return np.dtype(list(fields.items()), align=True)


@contextmanager
def on_first_compile(announce: Callable[[], None], again_s: float = math.inf) -> Iterator[None]:
    """Call `announce` if a kernel has to be compiled inside the block, and at later steps that are `again_s` apart."""

    class Listener(event.Listener):  # type: ignore[misc]
        due_at = -math.inf

        def on_start(self, _: object) -> None:
            if time.monotonic() >= self.due_at:
                self.due_at = time.monotonic() + again_s
                announce()

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:run_pass", Listener()):
        yield
