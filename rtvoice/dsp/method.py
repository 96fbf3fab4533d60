"""What the signal path needs of a correction method.

It calls one through its address. So each is compiled once and only when used, and one can replace another while a
sound server's thread runs the path without Python.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from rtvoice.dsp import Array, Samples
from rtvoice.dsp.compiler import entry_point, kernel, layout, new_state
from rtvoice.dsp.compiler.pointers import address_of, array_at, call_at
from rtvoice.dsp.fourier import HALF

HANDLE = layout(entry="i8", state="i8", listener="i8")
SIDE_CHAIN = layout(
    # To the method: the density of the echo that is probably left, and whether the sound may be only the far end's.
    residual_echo=("f4", HALF),
    is_far_end="b1",
    is_starting="b1",  # a loudspeaker is, and no loop has been found or ruled out
    # From it: the power of the user's voice, or 0 if that is not known, and whether this sound is their speech.
    voice_power="f8",
    is_speaking="b1",
)


@kernel
def run_method(address: int, samples: Samples, secondary: Samples, side_chain: Array) -> bool:
    """Correct contiguous float64 samples in place. False if the method failed: then they are not to be played."""
    handle = array_at(address, 1, HANDLE)[0]
    arguments = handle.state, address_of(samples), address_of(secondary), len(samples), address_of(side_chain)
    return call_at(handle.entry, arguments) != 0 and np.isfinite(samples.sum())


@kernel
def listener_of(address: int) -> int:
    return array_at(address, 1, HANDLE)[0].listener


class Method:
    """Its `entry` is a kernel that takes what `run_method` passes, and returns 1."""

    latency: int
    _listener: "Method | None" = None

    def __init__(self, entry: Callable[[int, int, int, int, int], int], state: Array) -> None:
        self._entry, self.state = entry, state
        self._link()

    def _link(self) -> None:
        self.handle = new_state(HANDLE)
        self.handle[0] = (
            entry_point(self._entry),
            self.state.ctypes.data,
            self._listener.address if self._listener else 0,
        )

    def listen_with(self, listener: "Method") -> None:
        """Have another method fill the side chain, for one that cannot tell the user's speech from other sounds."""
        self._listener = listener
        self._link()

    def __setstate__(self, attributes: dict[str, Any]) -> None:
        """A copy must not point into the original."""
        vars(self).update(attributes)
        self._link()

    @property
    def address(self) -> int:
        return self.handle.ctypes.data

    @property
    def is_reverberant(self) -> bool:
        """Whether it has found the room so reverberant that a headset would help more than any setting."""
        return False
