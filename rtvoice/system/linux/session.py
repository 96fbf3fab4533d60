"""The desktop's environment, as it has told it to the user's systemd."""

import asyncio
import logging
import os

from jeepney import DBusAddress, Properties

from rtvoice.errors import DesktopError
from rtvoice.system.linux.bus import PATIENCE_S, session_bus

MANAGER = DBusAddress("/org/freedesktop/systemd1", "org.freedesktop.systemd1", "org.freedesktop.systemd1.Manager")

log = logging.getLogger(__name__)


async def _ask_manager() -> dict[str, str]:
    async with asyncio.timeout(PATIENCE_S), session_bus() as bus:
        ((_, assignments),) = await bus.call(Properties(MANAGER).get("Environment"))
    return dict(assignment.split("=", 1) for assignment in assignments)


def missing_environment() -> dict[str, str]:
    is_service = "INVOCATION_ID" in os.environ  # a login over ssh has no display either, and wants none
    if not is_service or os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"):
        return {}
    try:
        return {name: value for name, value in asyncio.run(_ask_manager()).items() if not os.environ.get(name)}
    except (DesktopError, TimeoutError) as error:
        log.info("There is no display, and systemd tells of none: %r", error)
        return {}
