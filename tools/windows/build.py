"""Make OUT/rtvoice-setup.exe. tools/build-windows installs what this needs."""

import argparse
import io
import shutil
import subprocess
import tempfile
import zipfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from importlib import metadata, resources
from pathlib import Path

from tools.windows.licences import write_licences
from tools.windows.python import add_wheels, make_python, remove
from tools.windows.wine import Wine, windows_path

HERE = Path(__file__).parent
ROOT = HERE.parents[1]
LARGEST_MB = 200
# A processor takes the kernels that make the most of its features. Naming a model would bring in others unseen.
PROCESSORS = {"plain": "", "avx2": "+avx,+avx2,+bmi,+bmi2,+fma,+popcnt,+sse3,+sse4.1,+sse4.2,+ssse3"}
_UNUSED = (
    *("bin", ".lock", "**/tests", "**/*.lib", "**/*.pyi", "rtvoice-*/direct_url.json", "rtvoice-*/uv_*.json"),
    *("_sounddevice_data/*/*-asio.dll", "_sounddevice_data/*/*32bit.dll"),  # ASIO has terms of its own
    *("_sounddevice_data/*/*arm64.dll", "_sounddevice_data/*/*.dylib", "matplotlib/mpl-data/sample_data"),
)


def _launcher() -> bytes:
    """The kind that pip makes for a command. Unlike a .cmd file, it takes any argument as text."""
    with zipfile.ZipFile(archive := io.BytesIO(), "w") as program:
        program.writestr("__main__.py", "from rtvoice.cli import main\nraise SystemExit(main())\n")
    stub = resources.files("distlib").joinpath("t64.exe").read_bytes()
    return stub + b"#!<launcher_dir>\\python\\python.exe\r\n" + archive.getvalue()


def _compile_kernels(wine: Wine, python: Path, work: Path, name: str) -> Path:
    (folder := work / name).mkdir()
    variables = {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": PROCESSORS[name]}
    variables["NUMBA_CACHE_DIR"] = windows_path(folder / "cache")
    wine.run(python / "python.exe", windows_path(HERE / "workload.py"), variables=variables, cwd=folder)
    return folder / "cache"


def _precompile(python: Path, work: Path) -> None:
    (wine := Wine(work / "prefix")).start()
    try:
        wine.add_what_wine_lacks(python)
        # By hash, since installing changes the files' times.
        options = [
            "-q",
            "-f",
            "-j2",
            "--invalidation-mode=unchecked-hash",
            "-s",
            library := windows_path(python / "Lib"),
        ]
        wine.run(python / "python.exe", "-m", "compileall", *options, library)
        with ThreadPoolExecutor() as pool:
            caches = list(pool.map(partial(_compile_kernels, wine, python, work), PROCESSORS))
    finally:
        wine.stop()
    for cache in caches:
        shipped = python / "Lib/site-packages/rtvoice/precompiled"
        shutil.copytree(cache, shipped, ignore=shutil.ignore_patterns("claim-*"), dirs_exist_ok=True)


def build(out: Path, work: Path) -> Path:
    files, setup = work / "files", out.absolute() / "rtvoice-setup.exe"
    python, packages = files / "python", files / "python/Lib/site-packages"
    print("Fetching Python and the libraries", flush=True)
    runtime = make_python(python, work / "downloads")
    add_wheels(python, "--refresh-package=rtvoice", f"{ROOT}[analysis]")
    remove(packages, *_UNUSED)
    write_licences(files / "licences", runtime, packages, work / "debian")
    (files / "rtvoice.exe").write_bytes(_launcher())
    print("Compiling, under Wine", flush=True)
    _precompile(python, work)
    print("Packing", flush=True)
    out.mkdir(parents=True, exist_ok=True)
    (version,) = (each.version for each in metadata.distributions(name="rtvoice", path=[str(packages)]))
    names = {"FILES": files, "OUT": work / setup.name, "VERSION": version, "ICON": ROOT / "rtvoice/desktop/icon.ico"}
    subprocess.run(["makensis", "-V2", *(f"-D{k}={v}" for k, v in names.items()), HERE / "setup.nsi"], check=True)
    if (size_mb := (work / setup.name).stat().st_size / 1e6) > LARGEST_MB:
        raise SystemExit(f"The setup has {size_mb:.0f} MB, and may have {LARGEST_MB}. See what has grown.")
    shutil.move(work / setup.name, setup)
    print(f"Wrote {setup}, {size_mb:.0f} MB")
    return setup


def main() -> None:
    parser = argparse.ArgumentParser("tools/build-windows", description=__doc__)
    parser.add_argument("out", type=Path, metavar="OUT")
    out = parser.parse_args().out
    with tempfile.TemporaryDirectory() as work:
        build(out, Path(work))


if __name__ == "__main__":
    main()
