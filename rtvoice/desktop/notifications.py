"""One notification, from a process that has no other way to speak."""

import asyncio
import logging

from rtvoice import system
from rtvoice.errors import DesktopError

PATIENCE_S = 10.0

log = logging.getLogger(__name__)


async def _send(title: str, text: str) -> bool:
    if not system.notifications:
        return False
    async with asyncio.timeout(PATIENCE_S), system.notifications.connect(lambda handle, action: None) as notifier:
        return await notifier.show(title, text, {}, is_urgent=True) is not None


def notify(title: str, text: str) -> bool:
    """False if the desktop did not take it."""
    try:
        return asyncio.run(_send(title, text))
    except (DesktopError, TimeoutError) as error:
        log.info("The notification %r cannot be shown: %r", title, error)
        return False
