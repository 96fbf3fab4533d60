"""A stand-in for bluetoothd with one adapter. It pairs, blocks and authorises as BlueZ 5.82's source does."""

import socket
import threading
from contextlib import suppress
from queue import Queue
from typing import Any

from jeepney import DBusAddress, DBusErrorResponse, HeaderFields, MatchRule, Message, message_bus
from jeepney import new_error as error
from jeepney import new_method_call as method_call
from jeepney import new_method_return as returned
from jeepney import new_signal as signal
from jeepney.io.threading import DBusRouter, open_dbus_connection
from jeepney.wrappers import unwrap_msg

COMPUTER = 0x10  # as in sco.c
ADAPTER, ADAPTER1, DEVICE1 = "/org/bluez/hci0", "org.bluez.Adapter1", "org.bluez.Device1"
HANDS_FREE, GATEWAY = (f"0000{short}-0000-1000-8000-00805f9b34fb" for short in ("111e", "111f"))
_MANAGER = DBusAddress("/", interface="org.freedesktop.DBus.ObjectManager")
_SIGNATURES = {bool: "b", int: "u", str: "s", list: "as"}


def address_of(number: int) -> str:
    return f"0A:00:00:00:00:{number:02X}"


def _variants(values: dict[str, Any]) -> dict[str, tuple[str, Any]]:
    return {name: ("o" if name == "Adapter" else _SIGNATURES[type(value)], value) for name, value in values.items()}


class Device:
    """What BlueZ knows of a device. A subclass holds the device's own end of the conversation."""

    role: str
    icon: str

    def __init__(self, bluez: "Bluez", number: int, name: str) -> None:
        self.bluez, self.number, self.name, self.is_in_range = bluez, number, name, True
        self.path = f"{ADAPTER}/dev_{address_of(number).replace(':', '_')}"
        self.channel: socket.socket | None = None

    @property
    def known_as(self) -> dict[str, Any]:
        """Empty while BlueZ does not know it."""
        return self.bluez.objects.get(self.path, {}).get(DEVICE1, {})

    def converse(self, channel: socket.socket) -> None:
        raise NotImplementedError

    def connect(self) -> bool:
        """From the device's side. Returns whether the computer let it in."""
        if not self.known_as.get("Trusted") and not self.bluez.ask_agent(
            "AuthorizeService", "os", self.path, self.role
        ):
            return False
        return self.bluez.join(self)

    def drop(self) -> None:
        if channel := self.channel:
            self.channel = None
            channel.shutdown(socket.SHUT_RDWR)
        if self.known_as:
            self.bluez.change(self.path, Connected=False)


class Bluez:
    def __init__(self, bus_address: str) -> None:
        self.adapter = {"Address": address_of(COMPUTER), "Alias": "Laptop", "UUIDs": [], "Powered": True}
        self.adapter |= {"Discoverable": False, "DiscoverableTimeout": 180, "Pairable": False}
        self.objects: dict[str, dict[str, dict[str, Any]]] = {
            "/org/bluez": {"org.bluez.ProfileManager1": {}, "org.bluez.AgentManager1": {}},
            ADAPTER: {ADAPTER1: self.adapter, "org.bluez.Media1": {}},
        }
        self.profiles: dict[str, DBusAddress] = {}
        self.agent: DBusAddress | None = None
        self._devices: dict[str, Device] = {}
        self._calls, self._router = Queue[Message | None](), DBusRouter(open_dbus_connection(bus_address, True))
        self._router.filter(MatchRule(type="method_call"), queue=self._calls)
        self._router.send_and_get_reply(message_bus.RequestName("org.bluez"))
        self._serving = threading.Thread(target=self._serve, daemon=True)
        self._serving.start()

    def close(self) -> None:
        for device in self._devices.values():
            device.drop()
        self._calls.put(None)
        self._serving.join()
        self._router.close()
        self._router.conn.close()

    def add(self, device: Device, **state: bool) -> None:
        values = {"Address": address_of(device.number), "Name": device.name, "Alias": device.name, "Icon": device.icon}
        values |= {"Adapter": ADAPTER, "UUIDs": [device.role]}  # type: ignore[dict-item]
        everything = values | dict.fromkeys(("Paired", "Trusted", "Blocked", "Connected"), False) | state
        self._devices[device.path], self.objects[device.path] = device, {DEVICE1: everything}
        self._router.send(signal(_MANAGER, "InterfacesAdded", "oa{sa{sv}}", (device.path, self._shown(device.path))))

    def _remove(self, path: str) -> None:
        self._devices.pop(path).drop()
        del self.objects[path]
        self._router.send(signal(_MANAGER, "InterfacesRemoved", "oas", (path, [DEVICE1])))

    def change(self, path: str, **values: Any) -> None:
        interface = ADAPTER1 if path == ADAPTER else DEVICE1
        self.objects[path][interface].update(values)
        sender = DBusAddress(path, interface="org.freedesktop.DBus.Properties")
        self._router.send(signal(sender, "PropertiesChanged", "sa{sv}as", (interface, _variants(values), [])))

    def ask_agent(self, method: str, signature: str, *arguments: object) -> bool:
        if agent := self.agent:
            with suppress(DBusErrorResponse):
                unwrap_msg(self._router.send_and_get_reply(method_call(agent, method, signature, arguments)))
                return True
        return False

    def pair(self, device: Device, code: int | None) -> bool:
        """From the device's side. One that shows no code asks to pair without any."""
        if not all(self.adapter[name] for name in ("Powered", "Discoverable", "Pairable")):
            return False
        self.add(device)
        question = ("RequestAuthorization", "o") if code is None else ("RequestConfirmation", "ou")
        if not self.ask_agent(*question, device.path, *([] if code is None else [code])):
            self._remove(device.path)
            return False
        self.change(device.path, Paired=True)
        return True

    def join(self, device: Device) -> bool:
        profile = self.profiles.get(HANDS_FREE if device.role == GATEWAY else GATEWAY)
        if not (profile and device.is_in_range and device.known_as.get("Paired")) or device.known_as["Blocked"]:
            return False
        if not device.channel:
            device.channel, computers = socket.socketpair()
            self.change(device.path, Connected=True)
            with computers:
                self._router.send(method_call(profile, "NewConnection", "oha{sv}", (device.path, computers, {})))
            threading.Thread(target=device.converse, args=(device.channel,), daemon=True).start()
        return True

    def _shown(self, path: str) -> dict[str, dict[str, tuple[str, Any]]]:
        return {interface: _variants(values) for interface, values in self.objects[path].items()}

    def _serve(self) -> None:
        while call := self._calls.get():
            self._router.send(self._answer(call))

    def _answer(self, call: Message) -> Message:
        path, sender = call.header.fields[HeaderFields.path], call.header.fields[HeaderFields.sender]
        if path != "/" and path not in self.objects:
            return error(call, "org.freedesktop.DBus.Error.UnknownObject")
        match call.header.fields[HeaderFields.member], *call.body:
            case ("GetManagedObjects",):
                return returned(call, "a{oa{sa{sv}}}", ({each: self._shown(each) for each in list(self.objects)},))
            case "GetAll", interface:
                return returned(call, "a{sv}", (self._shown(path).get(interface, {}),))
            case "Set", _, name, (_, value):
                self.change(path, **{name: value})
                if name == "Blocked" and value:
                    self._devices[path].drop()
            case "RegisterProfile", where, role, _:
                self.profiles[role] = DBusAddress(where, sender, "org.bluez.Profile1")
            case "RequestDefaultAgent", where:
                self.agent = DBusAddress(where, sender, "org.bluez.Agent1")
            case "UnregisterAgent", _:
                self.agent = None
            case "RemoveDevice", device:
                self._remove(device)
            case ("Connect",) | ("ConnectProfile", _):
                if not self.join(self._devices[path]):
                    return error(call, "org.bluez.Error.Failed", "s", ("br-connection-page-timeout",))
            case ("Disconnect",):
                self._devices[path].drop()
            case name, *_ if not name.startswith(("Register", "Unregister")):
                return error(call, "org.freedesktop.DBus.Error.UnknownMethod")
        return returned(call)
