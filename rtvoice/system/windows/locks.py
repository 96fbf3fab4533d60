"""Locks on a file's first byte."""

# mypy: disable-error-code="attr-defined"
import msvcrt

OPENING_LOCKS = True


def try_lock(descriptor: int) -> bool:
    try:
        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
    except OSError:
        return False
    return True


def unlock(descriptor: int) -> None:
    msvcrt.locking(descriptor, msvcrt.LK_UNLCK, 1)
