"""Which code a process is running, so that one from before an upgrade can be told from one after it."""

import zlib
from functools import cache
from pathlib import Path


@cache
def build_id() -> str:
    """Ask early: an upgrade replaces the files under a running process."""
    paths = sorted(path for path in Path(__file__).parent.rglob("*") if path.suffix in (".py", ".js", ".html", ".css"))
    return f"{zlib.crc32(b''.join(path.read_bytes() for path in paths)):08x}"


def installed_version(package: str) -> str:
    from importlib import metadata  # slow to import

    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "not installed"


def version_line() -> str:
    return f"rtvoice {installed_version('rtvoice')} (build {build_id()})"
