"""The tray icon: a StatusNotifierItem, with its menu in the dbusmenu protocol."""

import asyncio
import html
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import Any, NoReturn

from jeepney import (
    DBusAddress,
    DBusErrorResponse,
    HeaderFields,
    MatchRule,
    Message,
    MessageType,
    new_error,
    new_method_call,
    new_method_return,
    new_signal,
)

from rtvoice.system.interfaces import TrayState
from rtvoice.system.linux.bus import Bus, session_bus

WATCHER = DBusAddress("/StatusNotifierWatcher", "org.kde.StatusNotifierWatcher", "org.kde.StatusNotifierWatcher")
ITEM = DBusAddress("/StatusNotifierItem", interface="org.kde.StatusNotifierItem")
MENU = DBusAddress("/MenuBar", interface="com.canonical.dbusmenu")
# Mute and Unmute are two items, so that a click on a menu that is out of date does what it says.
_ROOT, _TITLE, _MUTE, _UNMUTE, _OPEN = range(5)
_ACTIONS = {_MUTE: "mute", _UNMUTE: "unmute", _OPEN: "open"}


class _Item:
    def __init__(self, bus: Bus, state: TrayState, act: Callable[[str], None]) -> None:
        self._bus, self._state, self._act, self._revision = bus, state, act, 1

    def _properties(self, interface: str) -> dict[str, tuple[str, Any]]:
        if interface == MENU.interface:
            return {"Version": ("u", 3), "Status": ("s", "normal"), "TextDirection": ("s", "ltr")}
        state = self._state
        return {
            "Category": ("s", "Hardware"),
            "Id": ("s", "rtvoice"),
            "Title": ("s", "rtvoice"),
            "Status": ("s", "Active"),  # trays hide one that is Passive
            "IconName": ("s", ""),
            "IconPixmap": ("a(iiay)", state.pixmaps),
            "ToolTip": ("(sa(iiay)ss)", ("", [], f"rtvoice: {state.title}", html.escape(state.text, quote=False))),
            "ItemIsMenu": ("b", False),
            "Menu": ("o", MENU.object_path),
        }

    def _items(self) -> dict[int, dict[str, tuple[str, Any]]]:
        state = self._state
        switch, label = (_UNMUTE, "Unmute") if state.is_muted else (_MUTE, "Mute")
        return {
            _ROOT: {"children-display": ("s", "submenu")},
            _TITLE: {"label": ("s", state.title.replace("_", "__")), "enabled": ("b", False)},
            switch: {"label": ("s", label)},
            _OPEN: {"label": ("s", "Open rtvoice")},
        }

    def _layout(self, number: int) -> tuple[int, dict[str, Any], list[Any]]:
        items = self._items()
        children = [("(ia{sv}av)", self._layout(child)) for child in items if number == _ROOT != child]
        return number, items.get(number, {}), children

    def _click(self, number: int, event: str, *_: object) -> None:
        if event == "clicked" and number in _ACTIONS:
            self._act(_ACTIONS[number])

    def _answer(self, method: str, arguments: tuple[Any, ...]) -> tuple[str | None, tuple[Any, ...]]:
        """The reply's signature and body."""
        match method, arguments:
            case "GetAll", [interface]:
                return "a{sv}", (self._properties(interface),)
            case "Get", [interface, name]:
                return "v", (self._properties(interface)[name],)
            case "GetLayout", [parent, *_]:
                return "u(ia{sv}av)", (self._revision, self._layout(parent))
            case "GetGroupProperties", [numbers, _]:
                return "a(ia{sv})", ([item for item in self._items().items() if item[0] in numbers or not numbers],)
            case "GetProperty", [number, name]:
                return "v", (self._items()[number][name],)
            case "AboutToShow", _:
                return "b", (False,)
            case "AboutToShowGroup", _:
                return "aiai", ([], [])
            case "EventGroup", [events]:
                for event in events:
                    self._click(*event)
                return "ai", ([],)
            case "Event", _:
                self._click(*arguments)
            case "Activate", _:
                self._act("open")
            case "SecondaryActivate" | "Scroll" | "Ping", _:
                pass
            case _:
                raise KeyError(method)
        return None, ()

    async def _register(self) -> None:
        with suppress(DBusErrorResponse, TimeoutError):  # there is no tray, or none yet
            name = self._bus.router.unique_name
            await self._bus.call(new_method_call(WATCHER, "RegisterStatusNotifierItem", "s", (name,)))

    def _reply_to(self, call: Message) -> Message:
        method = call.header.fields.get(HeaderFields.member)
        try:
            return new_method_return(call, *self._answer(method, call.body))
        except (KeyError, TypeError):
            error = "UnknownProperty" if method == "Get" else "UnknownMethod"
            return new_error(call, f"org.freedesktop.DBus.Error.{error}", "s", ("rtvoice does not offer that.",))

    async def serve(self) -> NoReturn:
        inbox = asyncio.Queue[Message]()
        trays = MatchRule(type="signal", sender="org.freedesktop.DBus", member="NameOwnerChanged")
        trays.add_arg_condition(0, WATCHER.bus_name)
        for rule in (MatchRule(type="method_call"), trays):
            await self._bus.deliver(rule, inbox)
        async with asyncio.TaskGroup() as tasks:  # a tray may ask its questions before it answers
            tasks.create_task(self._register())
            while True:
                if (message := await inbox.get()).header.message_type == MessageType.method_call:
                    await self._bus.router.send(self._reply_to(message))
                elif message.body[2]:
                    tasks.create_task(self._register())

    async def show(self, state: TrayState) -> None:
        if state != self._state:
            self._state, self._revision = state, self._revision + 1
            for name in ("NewIcon", "NewToolTip"):
                await self._bus.router.send(new_signal(ITEM, name))
            await self._bus.router.send(new_signal(MENU, "LayoutUpdated", "ui", (self._revision, _ROOT)))


async def keep_icon(
    state: TrayState, next_state: Callable[[], Awaitable[TrayState]], act: Callable[[str], None]
) -> NoReturn:
    async with session_bus() as bus, asyncio.TaskGroup() as tasks:
        item = _Item(bus, state, act)
        tasks.create_task(item.serve())
        while True:
            await item.show(await next_state())
