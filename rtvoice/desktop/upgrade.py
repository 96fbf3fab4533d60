"""What the Windows setup runs around replacing the files, which Windows keeps locked while they are in use.

close FOLDER    end all that runs from there. The exit status tells `resume` what was running.
resume STATUS
"""

import logging
import os
import sys
from contextlib import suppress
from pathlib import Path

import psutil

from rtvoice.desktop.background import BackgroundCall, stop_call
from rtvoice.desktop.preferences import config_for_desktop
from rtvoice.errors import UserError
from rtvoice.logs import logging_as

CALL, MUTED_CALL = 10, 11
PATIENCE_S = 10.0

log = logging.getLogger("rtvoice.desktop.upgrade")  # its __name__ is __main__


def _runs_from(folder: Path, process: psutil.Process) -> bool:
    with suppress(psutil.Error, OSError, IndexError):  # it is another user's, or has gone
        return process.pid != os.getpid() and Path(process.cmdline()[0]).parent.samefile(folder)
    return False


def close(folder: Path) -> int:
    try:
        last = stop_call()
    except UserError:
        log.warning("The running rtvoice does not answer, so it is ended", exc_info=True)
        last = None
    running = [process for process in psutil.process_iter() if _runs_from(folder / "python", process)]
    for process in running:
        with suppress(psutil.NoSuchProcess):
            process.kill()
    psutil.wait_procs(running, PATIENCE_S)
    return (MUTED_CALL if last["mute"] else CALL) if last and last["mode"] == "call" else 0


def resume(status: int) -> None:
    if status in (CALL, MUTED_CALL):
        BackgroundCall(config_for_desktop(None), "call", *["--muted"] * (status == MUTED_CALL))


if __name__ == "__main__":
    with logging_as("upgrade"):
        status = close(Path(sys.argv[2])) if sys.argv[1] == "close" else 0
        if sys.argv[1] == "resume":
            resume(int(sys.argv[2]))
    sys.exit(status)
