"""`analyze` and `tune` say which library of the analysis extra is missing or broken."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.test_package import without


def test_only_the_missing_library_is_named():
    result = without(("parselmouth",), "analyze", "in.wav")
    assert result.returncode == 1 and "not installed: parselmouth." in result.stderr
    assert "another Python" in result.stderr and "Calls and the panel work" in result.stderr


@pytest.mark.linux
def test_one_that_does_not_load_is_not_called_missing():
    Path("parselmouth.py").write_text("raise ImportError('undefined symbol', name='parselmouth')")
    command, environment = [sys.executable, "-m", "rtvoice", "tune", "in.wav"], os.environ | {"PYTHONPATH": "."}
    result = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert result.returncode == 1 and "cannot load parselmouth: undefined symbol" in result.stderr
