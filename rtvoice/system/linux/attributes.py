"""A file's extended attributes."""

import os
from pathlib import Path


def read(path: Path, name: str) -> bytes:
    return os.getxattr(path, name)


def write(path: Path, name: str, value: bytes) -> None:
    os.setxattr(path, name, value)
