import os
import shutil

import platformdirs
import pytest
from hypothesis import settings

from rtvoice.cli import main
from tools.sound_server import PROGRAMS, SoundServer

os.environ.setdefault("NUMBA_CACHE_DIR", platformdirs.user_cache_dir("rtvoice"))
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def private_home(tmp_path, monkeypatch):
    """No test sees the user's settings, sound server or running rtvoice."""
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "config"))
    monkeypatch.setenv("XDG_RUNTIME_DIR", str(tmp_path))
    monkeypatch.setenv("PULSE_SERVER", f"unix:{tmp_path}/no-server")
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def cli(capsys):
    """Run a command in this process, and return its status, output and errors."""

    def run(*arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as refusal:
            status = refusal.code
        return status, *capsys.readouterr()

    return run


def _server(kind):
    if missing := [program for program in PROGRAMS[kind] if not shutil.which(program)]:
        pytest.skip(f"needs {', '.join(missing)}; tools/test installs them")
    with SoundServer(kind) as server:
        yield server


@pytest.fixture(params=PROGRAMS)
def server(request):
    yield from _server(request.param)


@pytest.fixture
def pulseaudio():
    yield from _server("pulseaudio")
