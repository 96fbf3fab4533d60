"""One place asks which operating system this is."""

import re
import shutil
import subprocess
import sys

import pytest

from rtvoice import system
from tests.helpers import ROOT

PACKAGE = ROOT / "rtvoice"
ASKS = re.compile(
    r"\bsys\.platform\b|\bos\.(name|uname)\b|\bget_platform\b|from (sys|os) import .*\b(platform|name|uname)\b"
    r"|\b(has|get)attr\((os|sys|signal|socket|subprocess|ctypes|select)\b|^\s*(import|from) platform\b",
    re.MULTILINE,
)
NEEDS_ONE_SYSTEM = re.compile(
    r"^\s*(import|from) (fcntl|termios|resource|pwd|msvcrt|winreg|jeepney|rtvoice\.system\.(linux|unix|windows))\b"
    r"|from rtvoice\.system import .*\b(linux|unix|windows)\b",
    re.MULTILINE,
)


def files_with(pattern):
    found = (path for path in PACKAGE.rglob("*.py") if pattern.search(path.read_text()))
    return {path.relative_to(PACKAGE).as_posix() for path in found}


def python(code):
    return subprocess.run([sys.executable, "-c", code], check=True, stdout=subprocess.PIPE, text=True).stdout


def test_only_the_seam_knows_the_system():
    assert files_with(ASKS) == {"system/__init__.py", "system/linux/nameless_files.py"}  # which asks about Python
    outside = {name for name in files_with(NEEDS_ONE_SYSTEM) if not name.startswith("system/")}
    assert outside <= {"live/backends/untreated/outlets.py"}  # which runs only on a sound server


def test_the_seam_imports_nothing_above_it():
    texts = "".join(path.read_text() for path in (PACKAGE / "system").rglob("*.py"))
    assert set(re.findall(r"from rtvoice(?:\.| import )(\w+)", texts)) == {"errors", "program", "system"}


@pytest.mark.parametrize("folders", [("linux", "unix"), ("unix",), ("windows",)])
def test_each_system_has_the_parts_that_it_must_and_mypy_checks_them_all(folders):
    needed = {part for part, kind in system.__annotations__.items() if "None" not in kind}
    found = set()
    for folder in (PACKAGE / "system" / name for name in folders):
        parts = {path.stem for path in folder.glob("*.py")} & system.__annotations__.keys()
        assert set(re.findall(r"interfaces\.\w+ = (\w+)", (folder / "__init__.py").read_text())) == parts
        found |= parts
    assert found >= needed


def test_a_part_comes_from_the_first_folder_that_has_it_or_is_none():
    show = "from rtvoice.system import sound, paths, tray; print(sound.__name__, paths.__name__, bool(tray))"
    found = {
        name: python(f"import asyncio, sys; sys.platform = {name!r}; {show}").replace("rtvoice.system.", "")
        for name in ("linux", "darwin", "win32")
    }
    assert found == {
        "linux": "linux.sound unix.paths True\n",
        "darwin": "unix.sound unix.paths False\n",
        "win32": "windows.sound windows.paths True\n",
    }


def test_a_hotkey_loads_nothing_slow():
    loaded = set(python("import sys, rtvoice.cli; rtvoice.cli.main(['mute']); print(*sys.modules)").split())
    assert "rtvoice.system.unix.channel" in loaded and "rtvoice.live.protocol" not in loaded
    assert not loaded & {"pydantic", "logging", "asyncio", "subprocess", "ctypes", "dataclasses", "platformdirs"}


def test_the_released_janitor_finds_its_lock_after_an_upgrade(tmp_path):
    """It imports that only when a muted call ends, beside the earlier modules that it has in memory."""
    archive = subprocess.run(["git", "-C", ROOT, "archive", "90694c2", "rtvoice"], capture_output=True)
    if archive.returncode:
        pytest.skip("needs the history back to commit 90694c2")
    subprocess.run(["tar", "-x"], input=archive.stdout, check=True)
    shutil.copytree(PACKAGE, "upgrade")
    code = """
import importlib, os
import rtvoice.live.supervisor.janitor as janitor
os.rename("rtvoice", "replaced"), os.rename("upgrade", "rtvoice"), importlib.invalidate_caches()
janitor.look, janitor.callers = lambda pulse: None, lambda scene: []
janitor.SavedState().update(janitor=os.getpid())
print(janitor.__file__, janitor._hold_for_muted_apps(None, os.open("lock", os.O_CREAT)))
"""
    assert python(code) == f"{tmp_path}/rtvoice/live/supervisor/janitor.py True\n"
