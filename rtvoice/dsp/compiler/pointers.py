"""Raw memory and C functions, for kernels that run where Python does not. Addresses are plain integers."""

from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic

from rtvoice.dsp import Array
from rtvoice.dsp.compiler import kernel


@intrinsic  # type: ignore[untyped-decorator]
def _pointer(_: Any, address: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], context.get_value_type(numba.types.voidptr))

    return numba.types.voidptr(numba.intp), emit


@kernel
def array_at(address: int, shape: int | tuple[int, ...], dtype: Any) -> Array:
    """A view of memory that someone else owns. Only kernels can call it."""
    return numba.carray(_pointer(address), shape, dtype)


@kernel
def address_of(array: Array) -> int:
    return int(np.intp(array.ctypes.data))


@intrinsic  # type: ignore[untyped-decorator]
def call_at(_: Any, address: Any, arguments: Any) -> Any:
    """Call the `entry_point` at an address with a tuple of integers. Only kernels can call it."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        word = context.get_value_type(numba.intp)
        function = builder.inttoptr(values[0], ir.FunctionType(word, [word] * len(arguments)).as_pointer())
        return builder.call(function, [builder.extract_value(values[1], i) for i in range(len(arguments))])

    return numba.intp(numba.intp, numba.types.UniTuple(numba.intp, len(arguments))), emit


def c_function(name: str, arguments: int, result: str = "int32") -> Any:
    """A C function of integers and addresses. Its library must be loaded before any kernel that calls it."""
    return numba.types.ExternalFunction(name, getattr(numba, result)(*[numba.intp] * arguments))
