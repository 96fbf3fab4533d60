"""A real-time corrector for hoarse voices. The names in __all__ are the whole public API."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from rtvoice.aligned import correct
    from rtvoice.corrector import Corrector
    from rtvoice.settings import Settings

__all__ = ["Corrector", "Settings", "correct"]

# Loaded on first use: numba takes longer to import than `rtvoice mute` may take to run.
_HOMES = {"Corrector": "corrector", "Settings": "settings", "correct": "aligned"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'rtvoice' has no attribute {name!r}")
    return getattr(import_module(f"rtvoice.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
