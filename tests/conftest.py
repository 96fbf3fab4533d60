import functools
import os
import shutil
import signal
import subprocess
import sys
from contextlib import closing

import platformdirs
import pytest
from hypothesis import settings

from rtvoice.cli import main
from tests.helpers import ROOT
from tests.stolen_time import StolenTimeError, blaming_the_host
from tools import newer_pipewire
from tools.sound_server import PROGRAMS, SoundServer

SERVERS = {"server", "pipewire", "newer", "pulseaudio", "bluetooth", "older_bluetooth"}
IS_WINDOWS = sys.platform == "win32"

if IS_WINDOWS:
    collect_ignore = ["desktop", "panel", "phone", "windows", "cli/test_terminal.py", "system/test_seam.py"]
    collect_ignore += ["test_install_script.py", "test_package.py", "live/test_backends.py", "live/test_call.py"]
else:
    from tests.desktop.screen import Desktop
    from tools.bluetooth.server import BluetoothServer

os.environ.setdefault("NUMBA_CACHE_DIR", platformdirs.user_cache_dir("rtvoice"))
signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell's "&" would have every child ignore Ctrl-C
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def private_home(tmp_path, monkeypatch):
    """No test sees the user's settings, desktop, sound server or running rtvoice."""
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "config"))
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "data"))
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
    monkeypatch.setenv("XDG_RUNTIME_DIR", str(tmp_path))
    monkeypatch.setenv("PULSE_SERVER", f"unix:{tmp_path}/no-server")
    monkeypatch.setenv("DBUS_SESSION_BUS_ADDRESS", f"unix:path={tmp_path}/no-bus")
    monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", f"unix:path={tmp_path}/no-bus")
    monkeypatch.setenv("LOCALAPPDATA", str(tmp_path / "local"))
    monkeypatch.setenv("WIN_PD_OVERRIDE_LOCAL_APPDATA", str(tmp_path / "local"))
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


@functools.cache
def _compile_kernels():
    """Beforehand, or the first test of a call would spend its time limits on it."""
    subprocess.run([sys.executable, "-m", "tools.compile_kernels"], cwd=ROOT, check=True)


def _server(kind, make=SoundServer):
    if missing := [program for program in PROGRAMS[kind] if not shutil.which(program)]:
        pytest.skip(f"needs {', '.join(missing)}; tools/test installs them")
    if kind == "pipewire-1.4" and not newer_pipewire.LOADER.exists():
        pytest.skip("needs PipeWire 1.4, which tools/test unpacks on Debian")
    _compile_kernels()
    with make(kind) as server:
        yield server


def pytest_addoption(parser):
    parser.addoption("--every-server", action="store_true", help="run every call test on PipeWire 1.4 as well")


def pytest_configure(config):
    config.addinivalue_line("markers", "every_server: runs on PipeWire 1.4 as well")
    config.addinivalue_line("markers", "each_pipewire: runs on both PipeWires, and not on PulseAudio")
    config.addinivalue_line("markers", "linux: it is staged with something that Windows lacks")
    config.addinivalue_line("markers", "slow: left out of the everyday run, as a test on a sound server is")
    config.addinivalue_line("markers", "everyday(kind): on this sound server it is not left out")
    config.addinivalue_line("markers", "real_time: keeps pace with a clock, so it needs normal priority")
    config.addinivalue_line("markers", "oldest: reaches a library that no everyday test does, so the oldest run it too")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item):
    with blaming_the_host((Exception, pytest.fail.Exception) if item.get_closest_marker("flaky") else ()):
        return (yield)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """A worker can send only valid text, and some tests log names that are not."""
    report = yield
    report.sections = [(title, text.encode(errors="replace").decode()) for title, text in report.sections]
    return report


@pytest.hookimpl(tryfirst=True)  # before -m selects
def pytest_collection_modifyitems(items):
    for item in items:
        if IS_WINDOWS and (item.get_closest_marker("linux") or SERVERS & set(item.fixturenames)):
            item.add_marker(pytest.mark.skip("needs Linux"))
        if {*SERVERS, "client"} & set(item.fixturenames):
            item.add_marker(pytest.mark.real_time)
            item.add_marker(pytest.mark.flaky(reruns=3, only_rerun=[StolenTimeError.__name__]))
        everyday = item.get_closest_marker("everyday")
        if SERVERS & set(item.fixturenames) and not (everyday and item.callspec.params["server"] in everyday.args):
            item.add_marker(pytest.mark.slow)


def pytest_generate_tests(metafunc):
    if "server" in metafunc.fixturenames:
        on_all = metafunc.config.getoption("every_server") or metafunc.definition.get_closest_marker("every_server")
        kinds = PROGRAMS if on_all else ("pulseaudio", "pipewire")
        if metafunc.definition.get_closest_marker("each_pipewire"):
            kinds = ("pipewire", "pipewire-1.4")
        metafunc.parametrize("server", kinds, indirect=True)


@pytest.fixture
def server(request):
    yield from _server(request.param)


@pytest.fixture
def pipewire():
    yield from _server("pipewire")


@pytest.fixture
def newer():
    yield from _server("pipewire-1.4")


@pytest.fixture
def bluetooth():
    yield from _server("pipewire-1.4", BluetoothServer)


@pytest.fixture
def older_bluetooth():
    yield from _server("pipewire", BluetoothServer)


@pytest.fixture
def pulseaudio():
    yield from _server("pulseaudio")


@pytest.fixture
def desktop(pulseaudio):
    with closing(Desktop(pulseaudio)) as desktop:
        yield desktop
