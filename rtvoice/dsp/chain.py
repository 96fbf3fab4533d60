"""The one chain of kernels behind replay and every live back end: sanitise, correct, limit.

The method is called through its address, so only the one in use is compiled, and a sound server's thread can run
the chain without Python.
"""

from typing import Any

import numpy as np

from rtvoice.dsp import Array, Samples
from rtvoice.dsp.compiler import entry_point, kernel, layout, new_state
from rtvoice.dsp.compiler.pointers import array_at, call_at
from rtvoice.dsp.paper.stream import PaperFilter
from rtvoice.dsp.paper.stream import process as filter_as_in_paper
from rtvoice.dsp.protection import LIMITER, Limiter, limit, sanitise
from rtvoice.dsp.restore.method import STATE, Restorer
from rtvoice.dsp.restore.method import process as restore

CHAIN = layout(method="i8", method_state="i8", limiter="i8", residual_echo="i8")
NO_PARTNER = np.zeros(0)
FAILED = "The correction failed. Please report this, with the settings."


@kernel
def _restore(state: int, samples: int, count: int, secondary: int, partner_count: int) -> int:
    restore(
        array_at(state, 1, STATE), array_at(samples, count, np.float64), array_at(secondary, partner_count, np.float64)
    )
    return 1


@kernel
def _paper(state: int, samples: int, count: int, _partner: int, _partner_count: int) -> int:
    filter_as_in_paper(state, array_at(samples, count, np.float64))
    return 1


@kernel
def run_chain(chains: Array, samples: Samples, secondary: Samples) -> bool:
    """Correct contiguous float64 samples in place. False if the method failed: then they are not to be played.

    `secondary` is a second microphone's, as `pick_channels` gives them, or empty.
    """
    chain = chains[0]
    sanitise(samples)
    arguments = (
        chain.method_state,
        np.intp(samples.ctypes.data),
        len(samples),
        np.intp(secondary.ctypes.data),
        len(secondary),
    )
    if not call_at(chain.method, arguments):
        return False
    if not np.isfinite(samples.sum()):
        return False
    limit(array_at(chain.limiter, 1, LIMITER), samples)
    return True


@kernel
def note_residue(chains: Array, residual_echo: Array) -> None:
    """Tell a method that has a use for it what the feedback stage has probably left in the sound."""
    if chains[0].residual_echo:
        known = array_at(chains[0].residual_echo, len(residual_echo), np.float32)
        for k in range(len(residual_echo)):
            known[k] = residual_echo[k]


class Chain:
    """Owns the memory that its `state` points to."""

    def __init__(self, method: PaperFilter | Restorer, gain_db: float) -> None:
        self.method, self.limiter = method, Limiter(gain_db)
        self.latency = method.latency + self.limiter.latency
        self._point()

    def _point(self) -> None:
        entry = entry_point(_restore if isinstance(self.method, Restorer) else _paper)
        self.state = new_state(CHAIN)
        residual_echo = self.method.residual_echo.ctypes.data if isinstance(self.method, Restorer) else 0
        self.state[0] = entry, self.method.state.ctypes.data, self.limiter.state.ctypes.data, residual_echo

    def __setstate__(self, attributes: dict[str, Any]) -> None:
        """A copy must not point into the original."""
        vars(self).update(attributes)
        self._point()

    def process(self, samples: Samples, secondary: Samples = NO_PARTNER) -> None:
        if not run_chain(self.state, samples, secondary):
            raise FloatingPointError(FAILED)
