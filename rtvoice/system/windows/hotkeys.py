"""Keys that work in every program."""

# mypy: disable-error-code="attr-defined"
import asyncio
import ctypes
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from ctypes import wintypes
from typing import NoReturn

from rtvoice.errors import DesktopError

MUTE_KEY, TALK_KEY = "Ctrl+Alt+F9", "Ctrl+Alt+F8"
_F8, _F9, _CTRL_ALT_NO_REPEAT, _HOTKEY, _QUIT = 0x77, 0x78, 0x4003, 0x312, 0x12
_RELEASE_S = 0.01  # Windows tells only of the press


def _listen(on_key: Callable[[int], object], thread: Future[int]) -> None:
    user, message = ctypes.windll.user32, wintypes.MSG()
    registered = [key for key in (_F8, _F9) if user.RegisterHotKey(None, key, _CTRL_ALT_NO_REPEAT, key)]
    try:
        if len(registered) < 2:
            thread.set_exception(DesktopError(f"Another program has {MUTE_KEY} or {TALK_KEY}."))
            return
        thread.set_result(threading.get_native_id())
        with suppress(RuntimeError):  # the loop has ended
            while user.GetMessageW(ctypes.byref(message), None, 0, 0) > 0:
                if message.message == _HOTKEY:
                    on_key(message.wParam)
    finally:
        for key in registered:
            user.UnregisterHotKey(None, key)


async def watch(act: Callable[[str], None]) -> NoReturn:
    loop, pressed, started = asyncio.get_running_loop(), asyncio.Queue[int](), Future[int]()
    started.set_running_or_notify_cancel()
    arguments = (lambda key: loop.call_soon_threadsafe(pressed.put_nowait, key), started)
    threading.Thread(target=_listen, args=arguments, daemon=True).start()
    thread = await asyncio.wrap_future(started)
    try:
        while True:
            if await pressed.get() == _F9:
                act("toggle")
                continue
            act("unmute")
            while ctypes.windll.user32.GetAsyncKeyState(_F8) & 0x8000:
                await asyncio.sleep(_RELEASE_S)
            act("mute")
    finally:
        ctypes.windll.user32.PostThreadMessageW(thread, _QUIT, 0, 0)
