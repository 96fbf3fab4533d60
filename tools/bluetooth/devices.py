"""The two ends of the hands-free profile: a phone, which is its audio gateway, and a headset."""

import socket
import threading
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from tools.bluetooth.bluez import COMPUTER, GATEWAY, HANDS_FREE, Bluez, Device
from tools.bluetooth.voice_link import CVSD, MSBC, Sound

_NEGOTIATES_CODECS, _LISTS_CALLS = 512, 64
_INDICATORS = '("call",(0,1)),("callsetup",(0-3)),("service",(0,1)),("callheld",(0-2))'


def _lines(channel: socket.socket) -> Iterator[str]:
    pending = ""
    with suppress(OSError):
        while data := channel.recv(1024):
            *whole, pending = (pending + data.decode()).split("\r")
            yield from filter(None, map(str.strip, whole))


class _HandsFreeDevice(Device):
    def __init__(self, bluez: Bluez, sockets: Path, number: int, name: str, codec: int) -> None:
        super().__init__(bluez, number, name)
        self._sockets, self.sound, self.is_ready = sockets, Sound(codec), False

    def _own_socket(self) -> socket.socket:
        (place := self._sockets / f"{self.number:02X}").unlink(missing_ok=True)
        (own := socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET)).bind(str(place))
        return own

    def _send(self, text: str) -> None:
        with suppress(OSError):
            if channel := self.channel:
                channel.sendall(text.encode())

    def drop(self) -> None:
        self.sound.link, self.is_ready = None, False
        super().drop()

    def _end(self, channel: socket.socket) -> None:
        if self.channel is channel:  # the computer hung up
            self.drop()
        channel.close()


class Phone(_HandsFreeDevice):
    """It takes one call at a time, and sends its sound to the computer whenever that is connected."""

    role, icon = GATEWAY, "phone"

    def __init__(
        self, bluez: Bluez, sockets: Path, name: str = "Ada's phone", codec: int = MSBC, number: int = 0x21
    ) -> None:
        super().__init__(bluez, sockets, number, name, codec)
        self.is_ringing = self.is_in_call = False
        self._caller = ""

    def _tell(self, *results: str) -> None:
        self._send("".join(f"\r\n{result}\r\n" for result in results))

    def ring(self, caller: str = "5550123") -> None:
        self.is_ringing, self._caller = True, caller
        self._tell("+CIEV: 2,1", "RING", f'+CLIP: "{caller}",129')

    def pick_up(self) -> None:
        self.is_ringing, self.is_in_call = False, True
        self._tell("+CIEV: 1,1", "+CIEV: 2,0", f"+BCS: {self.sound.codec}")

    def hang_up(self) -> None:
        self._tell("+CIEV: 2,0" if self.is_ringing else "+CIEV: 1,0")
        self.is_ringing = self.is_in_call = False
        self.sound.link = None

    def walk_away(self) -> None:
        self.is_in_range = False
        self.drop()

    def _open_sound(self) -> None:
        if self.is_in_call and not self.sound.link:
            (link := self._own_socket()).connect(str(self._sockets / f"{COMPUTER:02X}"))
            self.sound.carry(link)

    def _results(self, command: str) -> list[str]:
        call = f'+CLCC: 1,1,{4 if self.is_ringing else 0},0,0,"{self._caller}",129'
        return {
            "AT+BRSF": [f"+BRSF: {_NEGOTIATES_CODECS | _LISTS_CALLS}"],
            "AT+CIND": [f"+CIND: {_INDICATORS}"],
            "AT+CIND?": [f"+CIND: {self.is_in_call:d},{self.is_ringing:d},1,0"],
            "AT+CLCC": [call] * (self.is_ringing or self.is_in_call),
        }.get(command, [])

    def converse(self, channel: socket.socket) -> None:
        for line in _lines(channel):
            self._tell(*self._results(command := line.partition("=")[0]), "OK")
            if command == "AT+CMER":
                self.is_ready = True
                self._tell(*[f"+BCS: {self.sound.codec}"] * self.is_in_call)
            elif action := {"ATA": self.pick_up, "AT+CHUP": self.hang_up, "AT+BCS": self._open_sound}.get(command):
                action()
        self._end(channel)


class Headset(_HandsFreeDevice):
    """One for calls only, in the narrow band."""

    role, icon = HANDS_FREE, "audio-headset"

    def __init__(self, bluez: Bluez, sockets: Path, name: str = "Earpiece", number: int = 0x31) -> None:
        super().__init__(bluez, sockets, number, name, CVSD)

    def _accept(self, listening: socket.socket) -> None:
        with listening, suppress(OSError):
            while True:
                self.sound.carry(listening.accept()[0])

    def converse(self, channel: socket.socket) -> None:
        (listening := self._own_socket()).listen()
        threading.Thread(target=self._accept, args=(listening,), daemon=True).start()
        questions = ["AT+BRSF=0\r", "AT+CIND=?\r", "AT+CIND?\r", "AT+CMER=3,0,0,1\r"]
        self._send(questions.pop(0))
        for line in _lines(channel):
            if line == "OK" and questions:
                self._send(questions.pop(0))
            elif line == "OK":
                self.is_ready = True
        listening.shutdown(socket.SHUT_RDWR)
        self._end(channel)
