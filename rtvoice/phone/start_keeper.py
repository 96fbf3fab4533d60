"""Apart from the keeper, so that the janitor need not load Bluetooth."""

import subprocess
import threading

from rtvoice.program import python_command
from rtvoice.system import processes


def start_keeper() -> None:
    """Returns once it has loaded all that it needs, since an uninstall may be about to remove that."""
    nowhere = subprocess.DEVNULL
    command = python_command("rtvoice.phone.keeper")
    keeper = subprocess.Popen(command, stdin=nowhere, stdout=subprocess.PIPE, stderr=nowhere, **processes.DETACHED)
    threading.Thread(target=keeper.wait, daemon=True).start()
    assert keeper.stdout
    with keeper.stdout as loading:
        loading.read()
