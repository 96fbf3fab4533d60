"""The real rtkit on a private system bus, with a stand-in for polkit that always agrees. It takes root."""

import subprocess
import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from jeepney import MessageType, message_bus, new_method_return
from jeepney.io.blocking import Proxy, open_dbus_connection

from tools.sound_server import is_listening, wait_for

DAEMON = Path("/usr/libexec/rtkit-daemon")
_BUS = """<busconfig><listen>{address}</listen><auth>EXTERNAL</auth><policy context="default">
<allow user="*"/><allow own="*"/><allow send_destination="*"/><allow receive_sender="*"/></policy></busconfig>"""


def _answer_as_polkit(connection: Any) -> None:
    with suppress(OSError), connection:  # until the bus ends
        while True:
            if (question := connection.receive()).header.message_type == MessageType.method_call:
                connection.send(new_method_return(question, "(bba{ss})", ((True, False, {}),)))


@contextmanager
def private_rtkit(environment: dict[str, str]) -> Iterator[None]:
    """Points `environment` at it."""
    with ExitStack() as started:

        def start(*command: str) -> None:
            process = started.enter_context(subprocess.Popen(command, env=environment, stderr=subprocess.DEVNULL))
            started.callback(process.kill)

        folder = Path(started.enter_context(tempfile.TemporaryDirectory(prefix="rtvoice-")))
        folder.chmod(0o755)
        environment["DBUS_SYSTEM_BUS_ADDRESS"] = address = f"unix:path={folder}/bus"
        (folder / "bus.conf").write_text(_BUS.format(address=address))
        start("dbus-daemon", "--nofork", f"--config-file={folder}/bus.conf")
        wait_for(lambda: is_listening(folder / "bus"), 10, "the bus")
        bus = Proxy(message_bus, connection := open_dbus_connection(address))
        bus.RequestName("org.freedesktop.PolicyKit1")
        # Without its canary, it leaves every other process on the machine alone.
        start(str(DAEMON), "--no-canary", "--no-chroot", "--no-drop-privileges", "--no-limit-resources")
        wait_for(lambda: bus.NameHasOwner("org.freedesktop.RealtimeKit1")[0], 10, "rtkit")
        threading.Thread(target=_answer_as_polkit, args=(connection,), daemon=True).start()
        yield
