"""Debian 13's packages from apt's mirror, to be unpacked and not installed."""

import shutil
import subprocess
import tempfile
from collections.abc import Iterable
from pathlib import Path

RELEASE = "trixie"
KEYRING = Path("/usr/share/keyrings/debian-archive-keyring.gpg")


def _output(*command: str) -> list[str]:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout.split()


def find_mirror() -> str | None:
    if not (shutil.which("apt-get") and KEYRING.exists()):
        return None
    targets = ("apt-get", "indextargets", "--no-release-info", "--format", "$(REPO_URI)", "Component: main")
    return next((address for address in _output(*targets) if address.rstrip("/").endswith("/debian")), None)


def _download(
    mirror: str, wanted: Iterable[str], architecture: str | None, scratch: Path, is_alone: bool
) -> list[Path]:
    """With an apt that believes that nothing is installed, and so fetches every library too."""
    for name in ("lists/partial", "archives/partial", "none"):
        (scratch / name).mkdir(parents=True)
    (scratch / "status").touch()
    (scratch / "sources.list").write_text(f"deb [signed-by={KEYRING}] {mirror} {RELEASE} main\n")
    places = {"Etc::SourceList": "sources.list", "Etc::SourceParts": "none", "Etc::PreferencesParts": "none"}
    places |= {"State::Lists": "lists", "State::status": "status", "Cache": "."}
    apt = ["apt-get", "-qq", "-oAPT::Sandbox::User=root", *(f"-oDir::{k}={scratch / v}" for k, v in places.items())]
    apt += [f"-oAPT::{key}={architecture}" for key in ("Architecture", "Architectures") if architecture]
    _output(*apt, "update")
    action = ["download"] if is_alone else ["install", "--download-only", "--no-install-recommends", "--yes"]
    subprocess.run([*apt, *action, *wanted], check=True, stdout=subprocess.DEVNULL, cwd=scratch / "archives")
    return sorted(scratch.glob("archives/*.deb"))


def unpack_packages(
    mirror: str,
    wanted: Iterable[str],
    folder: Path,
    architecture: str | None = None,
    without: tuple[str, ...] = (),
    is_alone: bool = False,
) -> None:
    """Unless `is_alone`, with all that they depend on, but for those whose names begin as in `without`."""
    with tempfile.TemporaryDirectory() as scratch:
        for package in _download(mirror, wanted, architecture, Path(scratch), is_alone):
            if not package.name.startswith(without):
                _output("dpkg-deb", "--extract", str(package), str(folder))
