"""The console, which has no job control and no modes to put back."""

# mypy: disable-error-code="attr-defined"
import ctypes
import msvcrt
import sys
from typing import IO, Any

_WRAPPED_OUTPUT_WITH_ESCAPES = 7


def is_terminal(stream: IO[Any] | None) -> bool:
    """`isatty` is true for NUL too."""
    if not (stream and stream.isatty()):
        return False
    handle = ctypes.c_void_p(msvcrt.get_osfhandle(stream.fileno()))
    return bool(ctypes.windll.kernel32.GetConsoleMode(handle, ctypes.byref(ctypes.c_ulong())))


def is_in_foreground(descriptor: int) -> bool:
    return True


def allow_escapes() -> None:
    if is_terminal(sys.stdout):
        console = ctypes.c_void_p(msvcrt.get_osfhandle(sys.stdout.fileno()))
        ctypes.windll.kernel32.SetConsoleMode(console, _WRAPPED_OUTPUT_WITH_ESCAPES)


class Keyboard:
    def claim(self) -> bool:
        return False

    def read(self) -> str:
        return msvcrt.getwch().lower() if msvcrt.kbhit() else ""

    def release(self) -> None:
        pass
