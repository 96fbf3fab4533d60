"""The cache of machine code, and the fallback for a numba that has changed. Each run is a process of its own."""

import os
import platform
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.helpers import ROOT

pytestmark = pytest.mark.slow

# `double` is called from Python, `add` from C, and both call a kernel in another file.
KERNELS = """
from rtvoice.dsp.compiler import kernel
from rtvoice.dsp.inner import scaled

@kernel
def double(value):
    return 2 * scaled(value)

@kernel
def add(first, second):
    return scaled(first) + second
"""
INNER = "from rtvoice.dsp.compiler import kernel\n\n@kernel\ndef scaled(value):\n    return {} * value\n"
RUN = """
import ctypes
from rtvoice.dsp.compiler import entry_point, on_first_compile
from rtvoice.dsp.outer import add, double
with on_first_compile(lambda: print("compiled", end=" ")):
    print(double(2), ctypes.CFUNCTYPE(*[ctypes.c_ssize_t] * 3)(entry_point(add))(2, 1))
"""
COMPILED, LOADED = "compiled 40 21", "40 21"


def install(folder, factor=10):
    shutil.copytree(ROOT / "rtvoice/dsp/compiler", Path(folder, "rtvoice/dsp/compiler"), dirs_exist_ok=True)
    for name in ("rtvoice/__init__.py", "rtvoice/dsp/__init__.py"):
        shutil.copy(ROOT / name, Path(folder, name))
    Path(folder, "rtvoice/dsp/outer.py").write_text(KERNELS)
    Path(folder, "rtvoice/dsp/inner.py").write_text(INNER.format(factor))
    return Path(folder)


def run(installation, *wrapper, before="", **environment):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(Path("cache").absolute())} | environment
    command = [*wrapper, sys.executable, "-B", "-c", before + RUN]
    done = subprocess.run(command, cwd=installation, env=environment, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def folders():
    return set(Path("cache").glob("kernels-*"))


def test_a_change_in_a_called_kernel_is_noticed_and_only_folders_in_use_stay():
    (abandoned := Path("cache/kernels-0123456789ab")).mkdir(parents=True)
    (strangers := Path("cache/kernels-of-my-own")).mkdir()
    assert run(first := install("first")) == COMPILED
    assert not abandoned.exists()
    [of_first] = folders() - {strangers}
    second = install("second")
    assert run(second) == LOADED
    assert run(install(first, factor=100)) == "compiled 400 201"
    assert len(folders()) == 3 and run(second) == LOADED
    shutil.rmtree(second)
    assert run(install(first, factor=1000)) == "compiled 4000 2001"
    assert len(folders()) == 2 and strangers.exists() and not of_first.exists()


@pytest.mark.parametrize("damage", [lambda _: b"", lambda code: code[:1000] + bytes(4096) + code[5096:]])
def test_a_damaged_cache_is_compiled_again(damage):
    run(installation := install("one"))
    for path in Path("cache").glob("kernels-*/*"):
        path.write_bytes(damage(path.read_bytes()))
    assert [run(installation), run(installation)] == [COMPILED, LOADED]


def test_a_full_disk_is_not_fatal_and_a_read_only_cache_loads():
    assert run(installation := install("one"), "prlimit", "--fsize=2000") == COMPILED
    assert [path.name[:5] for path in Path("cache").glob("*/*")] == ["claim"]
    assert run(installation) == COMPILED
    subprocess.run(["chmod", "-R", "a-w", "cache"], check=True)
    unprivileged = ["setpriv", "--bounding-set=-dac_override"] * (os.geteuid() == 0)
    assert run(install("another"), *unprivileged) == LOADED
    assert len(list(Path("cache").glob("*/claim-*"))) == 1


@pytest.mark.skipif(platform.machine() != "x86_64", reason="names the features of x86 processors")
def test_shipped_kernels_serve_another_path_and_any_processor_with_their_features():
    plain, newer = ({"NUMBA_CPU_NAME": "x86-64", "NUMBA_CPU_FEATURES": f} for f in ("+sse2", "+sse2,+ssse3"))
    assert run(install("built"), **newer) == COMPILED
    shutil.move("cache", (installed := install("Zoë Smith")) / "rtvoice/precompiled")
    assert run(installed) == LOADED and not folders()
    assert run(installed, **plain) == COMPILED


# numba still needs its own parts, so they are taken only from what our file imports.
WITHOUT = """
import builtins, logging, types
def without(name, scope=None, *rest, real=builtins.__import__, **more):
    module = real(name, scope, *rest, **more)
    if name == "numba.core" and scope["__name__"].endswith("numba_internals"):
        return types.SimpleNamespace(**{{key: value for key, value in vars(module).items() if key not in {}}})
    return module
builtins.__import__ = without
logging.basicConfig(filename="../log")
"""


@pytest.mark.parametrize(
    ("gone", "fallbacks"), [(["caching"], ["own cache"]), (["codegen"], ["own cache", "slow way"])]
)
def test_it_works_with_a_numba_whose_insides_have_changed(gone, fallbacks):
    installation, change = install("one"), WITHOUT.format([*gone, "__name__"])
    assert [run(installation, before=change), run(installation, before=change)] == [COMPILED, LOADED]
    assert [words for words in ("own cache", "slow way") if words in Path("log").read_text()] == fallbacks
