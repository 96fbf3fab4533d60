"""A Windows Python from conda-forge, with Windows wheels from PyPI."""

import asyncio
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

VERSION = "3.11"
_UNUSED = (
    *("conda-meta", "etc", "include", "libs", "Library", "Scripts", "share", "Tools", "CACHEDIR.TAG", "**/*.pdb"),
    *("Lib/test", "Lib/idlelib", "Lib/ensurepip", "Lib/lib2to3", "Lib/tkinter", "Lib/turtledemo", "DLLs/_tkinter.pyd"),
)
_LIBRARIES = ("ffi-*", "libbz2", "libcrypto-*", "libexpat", "liblzma", "libssl-*", "sqlite3")


@dataclass(frozen=True)
class Package:
    name: str
    version: str
    licence: str
    texts: list[Path]
    """Of its licence, and its copyright notices."""


def remove(folder: Path, *patterns: str) -> None:
    for path in [path for pattern in patterns for path in folder.glob(pattern)]:
        if path.is_dir():
            shutil.rmtree(path)
        path.unlink(missing_ok=True)


async def _install(folder: Path, cache: Path) -> list[Package]:
    import rattler

    windows = rattler.GenericVirtualPackage(
        rattler.PackageName("__win"), rattler.Version("10"), rattler.BuildString("0")
    )
    wanted = [f"python={VERSION}"]
    records = await rattler.solve(["conda-forge"], wanted, platforms=["win-64", "noarch"], virtual_packages=[windows])
    await rattler.install(records, folder, cache, platform=rattler.Platform("win-64"), show_progress=False)
    return [
        Package(each.name.normalized, str(each.version), each.license, sorted(texts.rglob("*.*")) or [*texts.glob("*")])
        for each in records
        if (texts := cache / each.file_name.removesuffix(".conda").removesuffix(".tar.bz2") / "info/licenses")
        and each.name.normalized not in ("tk", "tzdata", "ca-certificates", "vc")  # nothing of these is kept
    ]


def make_python(folder: Path, cache: Path) -> list[Package]:
    """It heeds neither PYTHONPATH nor the packages of the user's other Pythons."""
    shutil.rmtree(folder, ignore_errors=True)
    packages = asyncio.run(_install(folder, cache))
    for library in (path for name in _LIBRARIES for path in folder.glob(f"Library/bin/{name}.dll")):
        shutil.copy(library, folder / "DLLs")
    remove(folder, *_UNUSED)
    (folder / f"python{VERSION.replace('.', '')}._pth").write_text("DLLs\nLib\nLib\\site-packages\n")
    return packages


def add_wheels(folder: Path, *requirements: str) -> None:
    """With uv, since pip judges markers such as sys_platform by the computer that it runs on."""
    target = ["--python-platform=x86_64-pc-windows-msvc", f"--python-version={VERSION}", "--link-mode=copy"]
    command = [sys.executable, "-m", "uv", "pip", "install", "--quiet", f"--python={sys.executable}", *target]
    subprocess.run([*command, f"--target={folder / 'Lib/site-packages'}", *requirements], check=True)
