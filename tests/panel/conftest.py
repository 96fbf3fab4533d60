import os
import signal
import subprocess
from contextlib import suppress

import pytest
from playwright.sync_api import expect

from rtvoice.corrector import Corrector
from rtvoice.settings import Settings
from tests.helpers import chromium
from tests.panel.helpers import PATIENCE_S, Client, Desk
from tools.sound_server import RTVOICE, SoundServer

expect.set_options(timeout=1000 * PATIENCE_S)


@pytest.fixture
def client():
    """A panel with no sound server behind it."""
    with subprocess.Popen([*RTVOICE, "panel", "--no-browser"], stdout=subprocess.PIPE, stderr=subprocess.PIPE) as panel:
        try:
            yield Client(panel.stdout.readline().decode().strip())
        finally:
            panel.terminate()
        assert "Traceback" not in panel.stderr.read().decode()
    assert panel.returncode == 0


def _desk(server: SoundServer):
    Corrector(Settings())  # a first compile would outlast the page's patience
    with chromium(environment=server.environment) as browser:
        desk = Desk(server, browser)
        try:
            yield desk
        finally:
            if pid := server.status().get("pid"):  # one that the panel started is not the server's to end
                with suppress(ProcessLookupError):
                    os.kill(pid, signal.SIGKILL)
    assert not desk.page_errors
    assert "Traceback" not in (server.folder / "panel.log").read_text()
    assert all(url.startswith(desk.address) for url in desk.requested)


@pytest.fixture
def desk(pulseaudio):
    yield from _desk(pulseaudio)


@pytest.fixture
def pipewire_desk(pipewire):
    yield from _desk(pipewire)


@pytest.fixture
def phone_desk(bluetooth):
    yield from _desk(bluetooth)


@pytest.fixture
def either_desk(server):
    yield from _desk(server)
