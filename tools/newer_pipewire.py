"""Unpack Debian 13's PipeWire 1.4 and WirePlumber 0.5 for the tests, from apt's mirror. Nothing is installed.

python -m tools.newer_pipewire
"""

import shlex
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

FOLDER = Path(sys.prefix, "newer-pipewire")
PROGRAMS_FOLDER, LOADER = FOLDER / "programs", FOLDER / "with-its-libraries"
RELEASE, WANTED = "trixie", ("pipewire-pulse", "wireplumber")
KEYRING = Path("/usr/share/keyrings/debian-archive-keyring.gpg")


def _output(*command: str) -> list[str]:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout.split()


def _mirror() -> str | None:
    if not (shutil.which("apt-get") and KEYRING.exists()):
        return None
    targets = ("apt-get", "indextargets", "--no-release-info", "--format", "$(REPO_URI)", "Component: main")
    return next((address for address in _output(*targets) if address.rstrip("/").endswith("/debian")), None)


def _download(mirror: str, scratch: Path) -> list[Path]:
    """With an apt that believes that nothing is installed, and so fetches every library too."""
    for name in ("lists/partial", "archives/partial", "none"):
        (scratch / name).mkdir(parents=True)
    (scratch / "status").touch()
    (scratch / "sources.list").write_text(f"deb [signed-by={KEYRING}] {mirror} {RELEASE} main\n")
    places = {"Etc::SourceList": "sources.list", "Etc::SourceParts": "none", "Etc::PreferencesParts": "none"}
    places |= {"State::Lists": "lists", "State::status": "status", "Cache": "."}
    apt = ["apt-get", "-qq", "-oAPT::Sandbox::User=root", *(f"-oDir::{k}={scratch / v}" for k, v in places.items())]
    _output(*apt, "update")
    _output(*apt, "install", "--download-only", "--no-install-recommends", "--yes", *WANTED)
    return sorted(scratch.glob("archives/*.deb"))


def _write_script(path: Path, *lines: str) -> None:
    path.write_text("\n".join(["#!/bin/sh", *lines, ""]))
    path.chmod(0o755)


def write_wrapper(path: Path, program: str) -> None:
    """A program that loads libpipewire must get the server's version, which needs its own C library."""
    _write_script(path, f'exec {shlex.join([str(LOADER), program])} "$@"')


def unpack(mirror: str) -> None:
    shutil.rmtree(FOLDER, ignore_errors=True)
    PROGRAMS_FOLDER.mkdir(parents=True)
    with tempfile.TemporaryDirectory() as scratch:
        for package in _download(mirror, Path(scratch)):
            if not package.name.startswith("libpulse"):  # it finds its parts by their full path; the system's serves
                _output("dpkg-deb", "--extract", str(package), str(FOLDER))
    libraries, data = FOLDER / "usr/lib" / sysconfig.get_config_var("MULTIARCH"), FOLDER / "usr/share"
    for pattern in ("pipewire*", "pw-*", "wireplumber"):
        for program in (FOLDER / "usr/bin").glob(pattern):
            write_wrapper(PROGRAMS_FOLDER / program.name, str(program))
    places = {
        "PIPEWIRE_CONFIG_DIR": data / "pipewire",
        "PIPEWIRE_MODULE_DIR": libraries / "pipewire-0.3",
        "SPA_PLUGIN_DIR": libraries / "spa-0.2",
        "WIREPLUMBER_CONFIG_DIR": data / "wireplumber",
        "WIREPLUMBER_DATA_DIR": data / "wireplumber",
        "WIREPLUMBER_MODULE_DIR": libraries / "wireplumber-0.5",
    }
    load = [str(next(libraries.glob("ld-linux*"))), "--library-path", str(libraries)]
    exports = (f"export {name}={shlex.quote(str(place))}" for name, place in places.items())
    _write_script(LOADER, *exports, f'exec {shlex.join(load)} "$@"')  # last, since it shows that all is there


def main() -> None:
    if LOADER.exists():
        return
    if mirror := _mirror():
        unpack(mirror)
    else:
        print("apt has no Debian mirror here, so the tests on PipeWire 1.4 will skip.", file=sys.stderr)


if __name__ == "__main__":
    main()
