"""The menu entry, the command on the PATH, and the start at login."""

import os
import shutil
import subprocess
import sys
import sysconfig
import urllib.request
from pathlib import Path

import psutil
import pytest

from rtvoice.desktop.preferences import remember
from rtvoice.files.atomic import write_text
from rtvoice.system.linux import autostart
from rtvoice.system.linux.autostart import autostart_path
from rtvoice.system.linux.entry import entry_text
from tests.helpers import ROOT, is_uncorrected, speak
from tools.sound_server import wait_for

AWKWARD = 'Mary\'s "new" $HOME `id` 100%f a=b \\ é'


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    home = tmp_path / "home"
    home.mkdir()
    monkeypatch.setenv("HOME", str(home))
    for kind in ("CONFIG", "DATA", "CACHE", "STATE"):
        monkeypatch.delenv(f"XDG_{kind}_HOME", raising=False)
    return home


def run(*command, **options):
    return subprocess.run(command, check=True, capture_output=True, text=True, timeout=600, **options)


def launch(entry, **options):
    """As a desktop does."""
    if not (shutil.which("gio") and shutil.which("desktop-file-validate")):
        pytest.skip("needs gio and desktop-file-validate; tools/test installs them")
    assert run("desktop-file-validate", entry).stdout == ""
    subprocess.run(["gio", "launch", entry], check=True, timeout=30, **options)


def files_in(folder):
    return {str(path.relative_to(folder)) for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("folder", ["two words", AWKWARD, "line\nExec=false"])
def test_any_folder_name_stays_text_in_an_entry(tmp_path, folder):
    (program := tmp_path / folder / "program").parent.mkdir()
    program.write_text('#!/bin/sh\nprintf "%s" "$1" > partial; mv partial argument\n')
    program.chmod(0o755)
    (entry := tmp_path / "test.desktop").write_text(entry_text([str(program), folder]))
    launch(entry)
    wait_for(Path("argument").exists, 10, "the program")
    assert Path("argument").read_text() == folder


@pytest.mark.slow
def test_a_wheel_installs_opens_from_the_menu_and_uninstalls(tmp_path, home, monkeypatch, pulseaudio):
    venv = tmp_path / "Mary's 100% apps"
    run(sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT)
    run(sys.executable, "-m", "venv", "--without-pip", venv)
    run(
        sys.executable,
        "-m",
        "pip",
        "--python",
        venv,
        "install",
        "--no-deps",
        "--no-index",
        "--no-cache-dir",
        *tmp_path.glob("*.whl"),
    )
    # Borrow the dependencies, but not the analysis extra.
    (site,) = venv.glob("lib/*/site-packages")
    (site / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    for name in ("scipy", "parselmouth", "matplotlib", "jinja2"):
        (site / f"{name}.py").write_text("raise ImportError(name=__name__)")
    monkeypatch.delenv("NUMBA_CACHE_DIR")
    monkeypatch.setenv("PATH", f"{home}/.local/bin:/usr/bin:/bin")

    installed = run(venv / "bin/python", "-m", "rtvoice", "install")
    assert "Compiling" in installed.stderr and "log out" not in installed.stdout
    speak(pulseaudio)
    monkeypatch.setenv("PULSE_SERVER", pulseaudio.environment["PULSE_SERVER"])
    doctor = subprocess.run(["rtvoice", "doctor"], capture_output=True, text=True, timeout=180)
    assert "ok    Virtual microphone" in doctor.stdout
    assert "Compiling" not in doctor.stderr + run("rtvoice", "demo").stderr
    run(venv / "bin/python", "-c", "import rtvoice.panel.sentence, rtvoice.live.doctor")

    entry = home / ".local/share/applications/rtvoice.desktop"
    assert "<svg" in Path(entry.read_text().partition("Icon=")[2].splitlines()[0]).read_text()
    (browser := tmp_path / "browser").write_text('#!/bin/sh\necho "$1" > partial; mv partial address\n')
    browser.chmod(0o755)
    launch(entry, env=os.environ | {"BROWSER": str(browser)})
    try:
        wait_for(Path("address").exists, 60, "the browser")
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(
            Path("address").read_text().strip()
        ) as page:
            assert b"Try my voice" in page.read()
    finally:
        for note in tmp_path.glob("rtvoice/panel-*[!k]"):
            psutil.Process(int(note.read_text().split()[0])).terminate()

    run("rtvoice", "set", "strength=0.5", "--save")
    autostart.turn_on(None, write_text)
    run("rtvoice", "uninstall")
    assert {name for name in files_in(home) if "rtvoice" in name and "state" not in name} == {
        ".config/rtvoice/settings.toml"
    }


def test_a_command_that_pip_put_on_the_path_is_left_alone(cli, home):
    (theirs := home / ".local/bin/rtvoice").parent.mkdir(parents=True)
    theirs.write_text("#!/usr/bin/python3\n")
    status, out, _ = cli("install")
    assert status == 0 and "left as it is" in out and "log out and in again" in out
    assert cli("install")[0] == 0
    assert files_in(home / ".local/share/applications") == {"rtvoice.desktop"}
    assert cli("uninstall")[0] == 0 and "nothing to remove" in cli("uninstall")[1]
    assert theirs.read_text() == "#!/usr/bin/python3\n"


def test_the_switch_follows_the_desktops_own_list():
    autostart.turn_on(None, write_text)
    assert autostart.is_on()
    autostart_path().write_text(autostart_path().read_text() + "Hidden=true\n")
    assert not autostart.is_on()
    autostart.turn_on(None, write_text)
    assert autostart.is_on() and files_in(autostart_path().parent) == {"rtvoice.desktop"}
    autostart.turn_off()
    assert not autostart_path().exists()


def test_at_login_it_waits_for_the_microphone_and_plays_to_no_speaker(pulseaudio, monkeypatch):
    server = pulseaudio
    monkeypatch.setenv("XDG_CONFIG_HOME", str(server.folder))
    (config := server.folder / f"{AWKWARD}.toml").write_text('input = "headset"')
    remember(bypass=True, monitor=True)
    autostart.turn_on(config, write_text)
    try:
        launch(autostart_path(), env=server.environment)
        speakers = server.record("speakers.monitor")
        speakers.take(3)
        assert server.status()["state"] == "stopped"
        server.add_microphone("headset")
        server.await_state("running", seconds=180)
        speak(server, "headset_feed")
        call = server.record("rtvoice")
        wait_for(lambda: is_uncorrected(call.take(0.7)), 30, "the voice, as it was left")
        assert not speakers.since().any()
    finally:
        autostart.turn_off()
        server.rtvoice("stop")
