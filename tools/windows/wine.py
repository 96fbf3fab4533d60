"""A Wine prefix of its own, which passes for Windows 10."""

import os
import shutil
import subprocess
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

WINE, SERVER = Path("/usr/lib/wine/wine64"), Path("/usr/lib/wine/wineserver64")
_NOWHERE: dict[str, Any] = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
_UNWANTED = "mscoree,mshtml,winemenubuilder.exe,winedbg.exe"  # downloads, Linux menu entries and crash dialogs


def windows_path(path: Path) -> str:
    return "Z:" + str(path.absolute()).replace("/", "\\")


@dataclass
class Wine:
    prefix: Path
    outer: Mapping[str, str] = field(default_factory=lambda: os.environ)

    @property
    def environment(self) -> dict[str, str]:
        kept = {name: value for name, value in self.outer.items() if not name.startswith(("PYTHON", "NUMBA", "XDG_C"))}
        own = {"WINEPREFIX": str(self.prefix), "WINEDEBUG": "-all", "LC_ALL": "C.UTF-8"}
        return kept | own | {"WINEDLLOVERRIDES": f"{_UNWANTED}=;ucrtbase=n,b"}

    def start(self) -> None:
        """Its services, which would otherwise keep the first program's pipes open."""
        self.prefix.mkdir(parents=True, exist_ok=True)
        subprocess.run([SERVER, "--persistent"], env=self.environment, **_NOWHERE)
        self.launch("winecfg", "-v", "win10")

    def launch(self, *command: str | Path) -> None:
        """For a program that leaves others running."""
        subprocess.run([WINE, *command], env=self.environment, check=True, **_NOWHERE)

    def stop(self) -> None:
        """With every program in this prefix."""
        for option in ("--kill", "--wait"):
            subprocess.run([SERVER, option], env=self.environment)

    def add_what_wine_lacks(self, python: Path) -> None:
        """Every Windows 10 has a whole C runtime, which NumPy needs, and ProcessPrng, which pydantic does."""
        system = self.prefix / "drive_c/windows/system32"
        (system / "ucrtbase.dll").unlink(missing_ok=True)
        shutil.copy(python / "ucrtbase.dll", system)
        (exports := self.prefix / "exports.def").write_text("EXPORTS\nProcessPrng = advapi32.SystemFunction036\n")
        library = system / "bcryptprimitives.dll"
        subprocess.run(["ld", "-m", "i386pep", "--shared", "--entry=0", "-o", library, exports], check=True)

    def spawn(self, *command: str | Path, variables: Mapping[str, str] = {}, **options: Any) -> subprocess.Popen[bytes]:
        """Python cannot start if a standard stream is a Linux file, so they are pipes."""
        pipes: dict[str, Any] = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        return subprocess.Popen([WINE, *command], env=self.environment | dict(variables), **pipes | options)

    def run(self, *command: str | Path, **options: Any) -> str:
        """Its output and errors. Raises RuntimeError with them, if it fails."""
        with self.spawn(*command, stderr=subprocess.STDOUT, **options) as process:
            output = process.communicate()[0].decode(errors="replace").replace("\r\n", "\n")
        if process.returncode:
            raise RuntimeError(f"{' '.join(map(str, command))} ended with {process.returncode}:\n{output}")
        return output
