"""The sound changes only when that is meant."""

import pytest

from tools.pin_sound import SOUNDS, TOLERANCE_DB, change_db


@pytest.mark.parametrize("name", SOUNDS)
def test_the_output_is_the_stored_one(name):
    assert change_db(name, SOUNDS[name]()) < TOLERANCE_DB, "If this is meant, run: python -m tools.pin_sound"
