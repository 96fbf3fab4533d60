"""The console, which has no job control and no modes to put back."""

# mypy: disable-error-code="attr-defined"
import ctypes
import msvcrt
import sys

_WRAPPED_OUTPUT_WITH_ESCAPES = 7


def is_in_foreground(descriptor: int) -> bool:
    return True


def allow_escapes() -> None:
    console = ctypes.c_void_p(msvcrt.get_osfhandle(sys.stdout.fileno()))
    ctypes.windll.kernel32.SetConsoleMode(console, _WRAPPED_OUTPUT_WITH_ESCAPES)


class Keyboard:
    def claim(self) -> bool:
        return False

    def read(self) -> str:
        return msvcrt.getwch().lower() if msvcrt.kbhit() else ""

    def release(self) -> None:
        pass
