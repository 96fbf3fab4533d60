"""tools/install, on a PATH that holds only stand-ins for apt and Python, and the few programs that it needs."""

import shutil
import subprocess
from pathlib import Path

import pytest

from tests.helpers import ROOT

REAL = ("bash", "cat", "cp", "dirname", "env", "grep", "mkdir", "mktemp", "rm", "sort", "tail", "tee")
APT = """
echo "apt-get $*" >>"$WORLD/log"
if [[ $1 == update ]]; then [[ ! -e $WORLD/dead-source ]]; exit; fi
for package in "${@:5}"; do [[ -d $WORLD/archive/$package ]] || exit 100; done
for package in "${@:5}"; do cp -r "$WORLD/archive/$package/." "$WORLD"; done
"""
PYTHON = """
case $* in
    *"version_info < (3, 11)"*) ((minor >= 11)) ;;
    *"version_info[:2]"*) echo "3.$minor" ;;
    *ensurepip*) [[ -e $WORLD/ensurepip-3.$minor ]] ;;
    "-m venv --clear "*)
        [[ -e $WORLD/ensurepip-3.$minor ]] && mkdir -p "$4/bin" && cp "$0" "$4/bin/python" &&
            echo "command = python $*" >"$4/pyvenv.cfg" ;;
    *"-m pip install"*)
        echo "3.$minor pip $*" >>"$WORLD/log"
        [[ ! -e $WORLD/offline ]] || exit 1
        [[ $* != *analysis* ]] || ((minor < 15)) || { echo "No matching distribution"; exit 1; } ;;
    *"-m rtvoice"*) echo "3.$minor runs rtvoice ${*:4}" ;;
esac
"""


def program(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!{shutil.which('bash')}\n{text}")
    path.chmod(0o755)


def python(name, minor, folder="."):
    program(Path(folder, "bin", name), f"minor={minor}{PYTHON}")


def offer(package, *files):
    Path("archive", package).mkdir(parents=True, exist_ok=True)
    for name in files:
        Path("archive", package, name).touch()


@pytest.fixture
def install(tmp_path):
    program(Path("bin/apt-get"), APT)
    program(Path("bin/dpkg-query"), "exit 1")
    program(Path("bin/sudo"), '"$@"')
    for name in REAL:
        Path("bin", name).symlink_to(shutil.which(name))
    for package in ("libportaudio2", "libpulse0"):
        offer(package)

    def run(*arguments, **variables):
        environment = {"PATH": str(tmp_path / "bin"), "HOME": str(tmp_path / "my home"), "WORLD": str(tmp_path)}
        return subprocess.run(
            [ROOT / "tools/install", *arguments], env=environment | variables, capture_output=True, text=True
        )

    return run


def test_a_dead_source_does_not_stop_it(install):
    python("python3", 11)
    offer("python3.11-venv", "ensurepip-3.11")
    Path("dead-source").touch()
    result = install()
    assert result.stdout == "3.11 runs rtvoice install\n" and "did not answer" in result.stderr


def test_a_newer_python_beside_the_systems_own_is_used(install):
    for name, minor in (("python3", 10), ("python3.9", 9), ("python3.12", 12), ("python3.15", 15)):
        python(name, minor)
    offer("python3.12-venv", "ensurepip-3.12")
    assert install().stdout == "3.12 runs rtvoice install\n"


def test_ubuntu_22_04_gets_python_3_11_from_its_archive(install):
    python("python3", 10)
    result = install()
    assert result.returncode == 1 and "needs Python 3.11 or later" in result.stderr
    python("python3.11", 11, "archive/python3.11")
    result = install()
    assert result.returncode == 1 and "needs Python 3.11 or later" in result.stderr
    offer("python3.11-venv", "ensurepip-3.11")
    assert install().stdout == "3.11 runs rtvoice install\n"


def test_without_a_wheel_of_parselmouth_the_rest_is_installed_and_another_python_can_be_chosen(install):
    for name, minor in (("python3", 15), ("python3.13", 13)):
        python(name, minor)
        Path(f"ensurepip-3.{minor}").touch()
    result = install()
    assert result.stdout == "3.15 runs rtvoice install\n"
    assert "Calls and the panel work without them" in result.stderr and "none for Python 3.15" in result.stderr
    assert "--only-binary praat-parselmouth" in Path("log").read_text()
    assert "not Python 3.11 or later" in install(RTVOICE_PYTHON="python3.14").stderr
    for result in (install(RTVOICE_PYTHON="python3.13"), install()):  # an upgrade keeps that choice
        assert result.stdout == "3.13 runs rtvoice install\n" and "could not" not in result.stderr


def test_what_it_cannot_do_without_ends_it_with_the_way_out(install):
    python("python3", 11)
    result = install()
    assert result.returncode == 1 and "needs the package python3.11-venv" in result.stderr
    Path("ensurepip-3.11").touch()
    Path("offline").touch()
    result = install()
    assert result.returncode == 1 and not result.stdout and "Check the internet connection" in result.stderr


def test_headless_needs_an_ordinary_user_and_a_new_wireplumber(install):
    python("python3", 13)
    Path("ensurepip-3.13").touch()
    program(Path("bin/id"), 'echo "$WHO"')
    program(Path("bin/apt-cache"), 'echo "  Candidate: $OFFERED"')
    for name in ("usermod", "loginctl", "rfkill"):
        program(Path("bin", name), f'echo "{name} $*" >>"$WORLD/log"')
    for package in [
        "pipewire",
        "pipewire-pulse",
        "wireplumber",
        "libspa-0.2-bluetooth",
        "bluez",
        "dbus-user-session",
        "rtkit",
        "rfkill",
    ]:
        offer(package)
    assert "ordinary user" in install("--headless", WHO="root", OFFERED="0.5.8-2").stderr
    result = install("--headless", WHO="ada", OFFERED="0.4.13-1")
    assert result.returncode == 1 and "Debian 13" in result.stderr and "usermod" not in Path("log").read_text()
    assert install("--headless", WHO="ada", OFFERED="0.5.8-2").stdout == "3.13 runs rtvoice install --headless\n"
    log = Path("log").read_text()
    assert "enable-linger ada" in log and "audio,bluetooth" in log and "--editable" not in log
