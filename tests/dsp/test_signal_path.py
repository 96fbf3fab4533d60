"""The signal path as Python holds it, with addresses in its state."""

import copy
import ctypes
import pickle

import numpy as np
import pytest

from rtvoice import Corrector, Settings
from tests.helpers import hoarse


@pytest.mark.parametrize("method", ["restore", "paper"])
@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda corrector: pickle.loads(pickle.dumps(corrector))])
def test_a_copied_corrector_goes_on_by_itself(method, duplicate):
    original = Corrector(Settings(method=method, gain_db=3))
    original.process(hoarse())
    twin = duplicate(original)
    assert np.array_equal(original.process(hoarse()), twin.process(hoarse()))


def test_a_method_that_fails_raises_until_reset():
    corrector, gives_up = Corrector(), ctypes.CFUNCTYPE(ctypes.c_ssize_t)(lambda: 0)
    corrector._path.method.handle["entry"] = ctypes.cast(gives_up, ctypes.c_void_p).value
    for _ in range(2):
        with pytest.raises(FloatingPointError, match="correction failed"):
            corrector.process(hoarse())
    corrector.reset()
    assert np.array_equal(corrector.process(hoarse()), Corrector().process(hoarse()))
