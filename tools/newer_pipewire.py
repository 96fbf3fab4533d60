"""Unpack Debian 13's PipeWire 1.4 and WirePlumber 0.5 for the tests, from apt's mirror. Nothing is installed.

python -m tools.newer_pipewire
"""

import shlex
import shutil
import sys
import sysconfig
from pathlib import Path

from tools.debian_packages import find_mirror, unpack_packages

FOLDER = Path(sys.prefix, "newer-pipewire")
PROGRAMS_FOLDER, LOADER = FOLDER / "programs", FOLDER / "with-its-libraries"
WANTED = ("pipewire-pulse", "wireplumber", "libspa-0.2-bluetooth")


def _write_script(path: Path, *lines: str) -> None:
    path.write_text("\n".join(["#!/bin/sh", *lines, ""]))
    path.chmod(0o755)


def write_wrapper(path: Path, program: str) -> None:
    """A program that loads libpipewire must get the server's version, which needs its own C library."""
    _write_script(path, f'exec {shlex.join([str(LOADER), program])} "$@"')


def unpack(mirror: str) -> None:
    shutil.rmtree(FOLDER, ignore_errors=True)
    PROGRAMS_FOLDER.mkdir(parents=True)
    # libpulse finds its parts by their full path, and the system's serves.
    unpack_packages(mirror, WANTED, FOLDER, without=("libpulse",))
    libraries, data = FOLDER / "usr/lib" / sysconfig.get_config_var("MULTIARCH"), FOLDER / "usr/share"
    for pattern in ("pipewire*", "pw-*", "wireplumber"):
        for program in (FOLDER / "usr/bin").glob(pattern):
            write_wrapper(PROGRAMS_FOLDER / program.name, str(program))
    places = {
        "PIPEWIRE_CONFIG_DIR": data / "pipewire",
        "PIPEWIRE_MODULE_DIR": libraries / "pipewire-0.3",
        "SPA_PLUGIN_DIR": libraries / "spa-0.2",
        "SPA_DATA_DIR": data / "spa-0.2",
        "WIREPLUMBER_DATA_DIR": data / "wireplumber",
        "WIREPLUMBER_MODULE_DIR": libraries / "wireplumber-0.5",
    }
    load = [str(next(libraries.glob("ld-linux*"))), "--library-path", str(libraries)]
    exports = (f"export {name}={shlex.quote(str(place))}" for name, place in places.items())
    settings = f'export WIREPLUMBER_CONFIG_DIR="$XDG_CONFIG_HOME/wireplumber":{shlex.quote(str(data / "wireplumber"))}'
    _write_script(LOADER, *exports, settings, f'exec {shlex.join(load)} "$@"')  # last, since it shows that all is there


def main() -> None:
    if LOADER.exists() and all((FOLDER / "usr/share/doc" / package).exists() for package in WANTED):
        return
    if mirror := find_mirror():
        unpack(mirror)
    else:
        print("apt has no Debian mirror here, so the tests on PipeWire 1.4 will skip.", file=sys.stderr)


if __name__ == "__main__":
    main()
