"""The private folder: in the session's runtime folder, or else in /tmp."""

import os
import stat
from pathlib import Path

from rtvoice.errors import UserError

_LONGEST_SOCKET_PATH = 100


def private_folder() -> Path:
    runtime = os.environ.get("XDG_RUNTIME_DIR", "")
    folder = Path(runtime, "rtvoice")
    if not os.path.isdir(runtime) or len(os.fsencode(folder / "control")) > _LONGEST_SOCKET_PATH:
        import zlib

        folder = Path(f"/tmp/rtvoice-{os.getuid()}-{zlib.crc32(os.fsencode(runtime)):x}")
    folder.mkdir(mode=0o700, exist_ok=True)
    found = folder.lstat()
    if not stat.S_ISDIR(found.st_mode) or found.st_uid != os.getuid():
        raise UserError(f"{folder} is not a folder of yours. Remove it, or set XDG_RUNTIME_DIR to one that is.")
    if found.st_mode & 0o077:
        folder.chmod(0o700)
    return folder
