"""One icon in the notification area, which the tray and the notifications share."""

import asyncio
import threading
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any

from rtvoice.errors import DesktopError
from rtvoice.program import ICON

PATIENCE_S = 10.0

_shared: list[Any] = []  # the same icon, once for each of its users


def shortened(text: str, most: int) -> str:
    """To fit a field of that many UTF-16 units."""
    units = text.encode("utf-16-le", "replace")
    return (
        units.decode("utf-16-le")
        if len(units) < 2 * most
        else units[: 2 * most - 4].decode("utf-16-le", "ignore") + "…"
    )


def _start() -> Any:
    import pystray
    from PIL import Image

    icon, is_up = pystray.Icon("rtvoice", Image.open(ICON.with_suffix(".ico")), "rtvoice"), threading.Event()

    def show(_: object) -> None:
        icon.visible = True
        is_up.set()

    threading.Thread(target=icon.run, args=[show], daemon=True).start()
    if not is_up.wait(PATIENCE_S):
        raise DesktopError("The notification area does not answer.")
    return icon


_starting = threading.Lock()


def _join() -> Any:
    with _starting:
        _shared.append(_shared[0] if _shared else _start())
        return _shared[0]


@asynccontextmanager
async def shared_icon() -> AsyncIterator[Any]:
    icon = await asyncio.to_thread(_join)
    try:
        yield icon
    finally:
        _shared.pop()
        if not _shared:
            icon.visible = False  # at once, or a process that is ending would leave it behind
            icon.stop()
