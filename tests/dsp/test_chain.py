"""The chain of kernels, which holds addresses."""

import copy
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
