"""All that reaches into numba. If a release changes these parts, its documented ways are used, which are slower.

numba optimises every function and makes machine code of it, and then does so again inside each caller. No option turns
that off. And its cache is tied to the source's path and the exact processor, and crashes on a damaged file.
"""

import functools
import inspect
import logging
import pickle
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import llvmlite
import numba
from numba.extending import intrinsic

from rtvoice.dsp.compiler.cache import KernelCache

log = logging.getLogger(__name__)

Function = Callable[..., Any]
Options = Mapping[str, Any]


def _compile_for_linking(function: Function, arguments: tuple[Any, ...], options: Options) -> Any:
    """Typed, lowered and simplified, but with no wrapper for Python, no vectorising and no machine code."""
    from numba.core import codegen, compiler
    from numba.core.registry import cpu_target

    class UnfinishedLibrary(codegen.JITCodeLibrary):  # type: ignore[misc]
        def _optimize_final_module(self) -> None:
            pass

        def _finalize_final_module(self) -> None:
            self._finalized = True

    flags, context = compiler.Flags(), cpu_target.target_context
    cpu_target.options.parse_as_flags(flags, {**options, "nopython": True})
    flags.no_cpython_wrapper = flags.no_cfunc_wrapper = flags.no_compile = True
    library = UnfinishedLibrary(context.codegen(), function.__qualname__)
    return compiler.compile_extra(cpu_target.typing_context, context, function, arguments, None, flags, {}, library)


def _linked(function: Function, options: Options) -> Any:
    def define(_: Any, *arguments: Any) -> Any:
        compiled = _compile_for_linking(function, arguments, options)
        signature, description, library = compiled.signature, compiled.fndesc, compiled.library

        def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
            context.add_linking_libs([library])
            return context.call_internal(builder, description, signature, values)

        return signature, emit

    context = inspect.Parameter("typing_context", inspect.Parameter.POSITIONAL_ONLY)
    parameters = [context, *inspect.signature(function).parameters.values()]
    vars(define).update(__signature__=inspect.Signature(parameters))
    define.__name__ = function.__name__
    return intrinsic(define)


@functools.cache
def _can_link() -> bool:
    try:
        inner = _linked(lambda value: value + 1, {})
        outer = _linked(lambda value: 2 * inner(value), {})
        return numba.njit(lambda value: outer(value))(2) == 6
    except Exception:  # there is no knowing how a later numba will differ
        log.warning("With numba %s, compiling takes the slow way", numba.__version__, exc_info=True)
        return False


def linked_type(function: Function, options: Options) -> Any:
    """The type that the function has inside other kernels. None if this numba cannot link it."""
    if not _can_link():
        return None
    from numba.core.registry import cpu_target

    linked = _linked(function, options)
    cpu_target.typing_context.refresh()
    return cpu_target.typing_context.resolve_value_type(linked)


class _Store:
    """Stands in for the cache of one of numba's functions."""

    def __init__(self, function: Function, cache: KernelCache) -> None:
        self._name, self._cache = function.__qualname__, cache

    def _key(self, signature: Any, context: Any) -> tuple[str, set[str]]:
        system, _, features = context.codegen().magic_tuple()
        tools = numba.__version__, llvmlite.__version__, sys.implementation.cache_tag, system
        return f"{self._name} {signature} {tools}", {name for name in features.split(",") if name.startswith("+")}

    def load_overload(self, signature: Any, context: Any) -> Any:
        from numba.core.compiler import CompileResult

        context.refresh()
        stored = self._cache.load(*self._key(signature, context))
        return stored and CompileResult._rebuild(context, *pickle.loads(stored))

    def save_overload(self, signature: Any, compiled: Any) -> None:
        from numba.core.serialize import dumps

        if compiled.library.has_dynamic_globals:
            raise TypeError(f"{self._name} holds an address. Move any array of over 1 MB into its state.")
        self._cache.save(*self._key(signature, compiled.target_context), dumps(compiled._reduce()))


@functools.cache
def _can_store() -> bool:
    try:
        from numba.core import caching, ccallback, codegen, compiler, serialize

        needed = {
            caching.NullCache.load_overload: ["self", "sig", "target_context"],
            caching.NullCache.save_overload: ["self", "sig", "cres"],
            codegen.JITCPUCodegen.magic_tuple: ["self"],
            compiler.CompileResult._reduce: ["self"],
            serialize.dumps: ["obj"],
        }
        inspect.signature(ccallback.CFunc).bind(None, None, locals={}, options={})
        is_alike = all(list(inspect.signature(found).parameters) == names for found, names in needed.items())
        if is_alike and callable(compiler.CompileResult._rebuild) and numba.njit(lambda: 0)._cache:
            return True
        raise TypeError("a signature has changed")
    except (ImportError, AttributeError, TypeError):
        log.warning("With numba %s, its own cache is used", numba.__version__, exc_info=True)
        return False


@contextmanager
def _numbas_own_cache(cache: KernelCache) -> Iterator[bool]:
    """Yields whether it can be used."""
    users_choice, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(cache.folder)
    try:
        cache.claim()
        is_writable = True
    except OSError:
        log.warning("Kernels cannot be stored", exc_info=True)
        is_writable = False
    try:
        yield is_writable
    finally:
        numba.config.CACHE_DIR = users_choice


def python_function(function: Function, options: Options, cache: KernelCache) -> Any:
    if not _can_store():
        with _numbas_own_cache(cache) as is_usable:
            return numba.njit(nogil=True, cache=is_usable, **options)(function)
    compiled = numba.njit(nogil=True, **options)(function)
    compiled._cache = _Store(function, cache)
    return compiled


def c_function(function: Function, options: Options, cache: KernelCache) -> Any:
    """For a function of integers, which returns one."""
    arguments = (numba.intp,) * function.__code__.co_argcount
    if not _can_store():
        with _numbas_own_cache(cache) as is_usable:
            return numba.cfunc(numba.intp(*arguments), cache=is_usable, **options)(function)
    from numba.core.ccallback import CFunc

    compiled = CFunc(function, (arguments, numba.intp), locals={}, options=dict(options))
    compiled._cache = _Store(function, cache)
    compiled.compile()
    return compiled
