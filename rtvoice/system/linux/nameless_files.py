"""Files with no name yet, which Linux frees even after SIGKILL or a power cut."""

import errno
import os
from pathlib import Path

_DESCRIPTORS = Path("/proc/self/fd")


def create(folder: Path) -> tuple[int, Path] | None:
    if not (hasattr(os, "O_TMPFILE") and _DESCRIPTORS.is_dir()):  # not every build of Python has it
        return None
    try:
        descriptor = os.open(folder, os.O_TMPFILE | os.O_RDWR, 0o666)
    except OSError as error:
        if error.errno not in (errno.EOPNOTSUPP, errno.EISDIR, errno.EINVAL):
            raise
        return None
    return descriptor, _DESCRIPTORS / str(descriptor)


def give_name(descriptor: int, name: Path) -> None:
    # Python follows the link in /proc only if it is given a descriptor, which an absolute path then ignores.
    os.link(_DESCRIPTORS / str(descriptor), name, src_dir_fd=descriptor)
