"""Signal processing: arrays in, arrays out."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

RATE = 22_050
LOWEST_RATE, HIGHEST_RATE = 8_000, 192_000  # of what is taken in

Samples: TypeAlias = NDArray[np.floating[Any]]
Array: TypeAlias = NDArray[Any]
Record: TypeAlias = Any
"""One element of a structured array: a kernel's whole state, passed without copying or reference counting."""
