"""Calling a C library whose arguments are all integers, addresses and text."""

import ctypes
from typing import Any


class Library:
    def __init__(self, file: str) -> None:
        self._library = ctypes.CDLL(file, ctypes.RTLD_GLOBAL)  # so that kernels find its functions too

    def _call(self, name: str, result: Any, arguments: tuple[Any, ...]) -> Any:
        function = self._library[name]
        function.restype = result
        return function(*map(_argument, arguments))

    def address(self, name: str, *arguments: Any) -> int:
        return self._call(name, ctypes.c_ssize_t, arguments)

    def call(self, name: str, *arguments: Any) -> int:
        """For a function that returns a C int, or nothing."""
        return self._call(name, ctypes.c_int, arguments)

    def text(self, name: str, *arguments: Any) -> str:
        return (self._call(name, ctypes.c_char_p, arguments) or b"").decode(errors="replace")


def address_of(callback: Any) -> int:
    return ctypes.cast(callback, ctypes.c_void_p).value or 0


def _argument(value: Any) -> Any:
    if isinstance(value, int):
        return ctypes.c_ssize_t(value)  # a bare int would be cut to 32 bits
    return value.encode() if isinstance(value, str) else value
