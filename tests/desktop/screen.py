"""A screen with a real tray and a real notification daemon, on a sound server's private bus."""

import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from jeepney import DBusAddress, Properties, message_bus, new_method_call
from jeepney.io.blocking import open_dbus_connection
from jeepney.wrappers import unwrap_msg

from tools.sound_server import wait_for

WIDTH, HEIGHT, BAR = 640, 400, 40
COLOURS = {"live": (20, 122, 70), "muted": (190, 30, 30), "asleep": (96, 108, 116), "trouble": (250, 190, 30)}
WATCHER = DBusAddress("/StatusNotifierWatcher", "org.kde.StatusNotifierWatcher", "org.kde.StatusNotifierWatcher")
DUNST = DBusAddress("/org/freedesktop/Notifications", "org.freedesktop.Notifications", "org.dunstproject.cmd0")
ONLY_A_TRAY = f"""<channel name="xfce4-panel" version="1.0"><property name="configver" type="int" value="2"/>
<property name="panels" type="array"><value type="int" value="1"/><property name="panel-1" type="empty">
<property name="position" type="string" value="p=6;x=0;y=0"/><property name="size" type="uint" value="{BAR}"/>
<property name="position-locked" type="bool" value="true"/><property name="length" type="uint" value="100"/>
<property name="plugin-ids" type="array"><value type="int" value="1"/></property></property></property>
<property name="plugins" type="empty"><property name="plugin-1" type="string" value="systray"/></property></channel>"""
DUNSTRC = f"[global]\noffset = 10x{BAR + 10}\nmarkup = full\nfont = DejaVu Sans 10\nmax_icon_size = 48\nwidth = 400\n"


class Desktop:
    def __init__(self, server):
        self._xfconfd = next(Path("/usr/lib").glob("*/xfce4/xfconf/xfconfd"), None)
        if not (self._xfconfd and all(map(shutil.which, ("Xvfb", "xdotool", "dunst", "xfce4-panel")))):
            pytest.skip("needs Xvfb, xdotool, dunst and xfce4-panel; tools/test installs them")
        self.server, self._log = server, server.folder / "dunst.log"
        if server.kind == "pulseaudio":
            server.start_bus()
        command = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-noreset", "-fbdir", str(server.folder)]
        self._screen = server.spawn([*command, "-screen", "0", f"{WIDTH}x{HEIGHT}x24"], stdout=subprocess.PIPE)
        with self._screen.stdout as number:
            server.environment |= {"DISPLAY": f":{int(number.readline())}", "NO_AT_BRIDGE": "1"}

    def close(self):
        self._screen.terminate()  # so that it removes its socket
        self._screen.wait()

    def _call(self, message):
        with open_dbus_connection(self.server.environment["DBUS_SESSION_BUS_ADDRESS"]) as bus:
            return unwrap_msg(bus.send_and_get_reply(message, timeout=10))

    def _await_name(self, name):
        wait_for(lambda: self._call(message_bus.NameHasOwner(name))[0], 30, name)

    def start_notifications(self):
        (menu := self.server.folder / "menu").write_text(f'#!/bin/sh\ngrep -m1 -Ff "{self.server.folder}/button"\n')
        menu.chmod(0o755)
        (config := self.server.folder / "dunstrc").write_text(f"{DUNSTRC}dmenu = {menu}\n")
        with self._log.open("ab") as log:
            self.server.spawn(["stdbuf", "-oL", "dunst", "-print", "-config", str(config)], stdout=log)
        self._await_name(DUNST.bus_name)

    def start_tray(self):
        (config := self.server.folder / "xfce4/xfconf/xfce-perchannel-xml/xfce4-panel.xml").parent.mkdir(parents=True)
        config.write_text(ONLY_A_TRAY)
        self.server.spawn([str(self._xfconfd)])
        self._await_name("org.xfce.Xfconf")
        self.server.spawn(["xfce4-panel", "--disable-wm-check", "--sm-client-disable"])
        self._await_name(WATCHER.bus_name)

    def notifications(self):
        """The title and the text of each that the daemon has been sent."""
        return re.findall(r"summary: '(.*)'\n\s*body: '(.*)'", self._log.read_text())

    def senders(self):
        """The names by which a desktop could tie a notification to a menu entry."""
        return set(re.findall(r"(?:appname|desktop_entry): '(.+)'", self._log.read_text()))

    def titles(self):
        return [title for title, _ in self.notifications()]

    def await_notification(self, title, seconds=20):
        wait_for(lambda: title in self.titles(), seconds, f'the notification "{title}"')
        return dict(self.notifications())[title]

    @property
    def showing(self):
        return self._call(Properties(DUNST).get("displayedLength"))[0][1]

    def press_button(self, name):
        """Of the topmost notification. dunst offers them in a menu, which is a program of the user's choice."""
        (self.server.folder / "button").write_text(name)
        self._call(new_method_call(DUNST, "ContextMenuCall"))

    def pixels(self):
        raw = (self.server.folder / "Xvfb_screen0").read_bytes()
        return np.frombuffer(raw[-WIDTH * HEIGHT * 4 :], np.uint8).reshape(HEIGHT, WIDTH, 4)[..., 2::-1]

    def look(self):
        """By the colour that the tray has drawn."""
        bar = self.pixels()[:BAR].astype(int)
        return next((look for look, colour in COLOURS.items() if (abs(bar - colour).sum(axis=2) < 9).sum() > 50), None)

    def await_look(self, look):
        wait_for(lambda: self.look() == look, 20, f"the tray to look {look}")

    def click_icon(self, button):
        self.server.run(["xdotool", "mousemove", str(BAR // 2), str(BAR // 2), "click", str(button)], check=True)

    def choose(self, item):
        """From the icon's menu, counting from 1."""
        before = self.pixels()[BAR:, :100]
        self.click_icon(3)
        wait_for(lambda: (self.pixels()[BAR:, :100] != before).mean() > 0.05, 10, "the menu")
        self.server.run(["xdotool", "sleep", "0.3", "key", *["Down"] * item, "Return"], check=True)
