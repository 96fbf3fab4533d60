"""With the panel closed, the tray and the notifications say whether the voice is heard."""

import signal
import sys
from pathlib import Path

import numpy as np
import psutil
import pytest

from rtvoice.dsp import RATE
from rtvoice.files.atomic import write_text
from rtvoice.system.linux import autostart
from rtvoice.system.linux.autostart import autostart_path
from rtvoice.system.linux.entry import START_SCRIPT
from tests.helpers import speak
from tests.live.calls import ask, assert_corrected, await_silence
from tools.sound_server import wait_for


def as_browser(server):
    (browser := server.folder / "browser").write_text('#!/bin/sh\necho "$1" > "$HOME/address"\n')
    browser.chmod(0o755)
    server.environment["BROWSER"] = str(browser)
    return server.folder / "address"


@pytest.mark.oldest
def test_the_tray_shows_each_state_and_its_menu_works(desktop):
    server = desktop.server
    opened = as_browser(server)
    server.start_rtvoice("call")
    desktop.start_tray()  # after us, as it may be at login
    desktop.await_look("asleep")
    speak(server)
    assert_corrected(server, app := server.record("rtvoice"))
    desktop.await_look("live")
    desktop.choose(1)
    desktop.await_look("muted")
    await_silence(app)
    desktop.choose(1)
    assert_corrected(server, app)
    server.remove("source", "mic")
    desktop.await_look("trouble")
    try:
        desktop.choose(2)
        wait_for(opened.exists, 30, "the panel")
    finally:
        for note in server.folder.glob("rtvoice/panel-*.build"):
            psutil.Process(int(note.read_text().split()[0])).kill()
    server.rtvoice("stop")
    desktop.await_look(None)


def test_notifications_do_without_a_tray(desktop):
    server = desktop.server
    desktop.start_notifications()
    server.start_rtvoice("call", "--muted")
    app = server.record("rtvoice", app="<b>Calls</b> & more")
    assert "&lt;b&gt;Calls&lt;/b&gt; &amp; more has started to listen" in desktop.await_notification("You are muted")
    speak(server)
    desktop.await_notification("Are you speaking?")
    desktop.press_button("Unmute")
    assert_corrected(server, app)
    wait_for(lambda: not desktop.showing, 5, "what is no longer true to be withdrawn")

    raw = server.record("mic", app="Firefox")
    assert "Firefox is using" in desktop.await_notification("An app hears your untreated voice")
    raw.process.kill()
    server.remove("source", "mic")
    desktop.await_notification("Your microphone is gone")
    assert len(desktop.titles()) == 4 and desktop.senders() == {"rtvoice"}


def test_an_ordinary_call_brings_no_notification_and_a_frozen_desktop_does_not_touch_it(desktop):
    server = desktop.server
    desktop.start_notifications()
    server.start_rtvoice("call")
    server.await_sleep()
    speak(server)
    assert_corrected(server, app := server.record("rtvoice"))
    app.take(4)
    assert not desktop.titles()
    (bus := server.daemons[-1]).send_signal(signal.SIGSTOP)
    server.record("mic", app="Firefox").take(3)
    ask(server, "mute", on=True)
    await_silence(app)
    bus.kill()
    ask(server, "mute", on=False)
    assert_corrected(server, app)
    assert server.rtvoice("stop").returncode == 0 and "Traceback" not in server.log


def test_a_typo_at_login_is_named_once_and_mending_it_is_enough(desktop, monkeypatch):
    server = desktop.server
    monkeypatch.setenv("XDG_CONFIG_HOME", str(server.folder))
    (config := server.folder / "mine.toml").write_text("strenght = 0.5")
    autostart.turn_on(config, write_text)
    try:
        server.spawn(["gio", "launch", str(autostart_path())]).wait()
        server.record("mic").take(3)
        desktop.start_notifications()  # after us, as it may be at login
        assert "strenght" in desktop.await_notification("rtvoice has not started")
        server.record("speakers.monitor").take(3)
        config.write_text("strength = 0.5")
        server.await_state("running", seconds=180)
        assert desktop.titles().count("rtvoice has not started") == 1
    finally:
        autostart.turn_off()
        server.rtvoice("stop")


def test_a_click_in_the_menu_that_fails_says_why(desktop):
    server = desktop.server
    desktop.start_notifications()
    gone = server.folder / "removed" / "python"
    assert server.run(["sh", str(START_SCRIPT), str(gone), "-m", "rtvoice", "panel"]).returncode
    assert "Install rtvoice again" in desktop.await_notification("rtvoice cannot start")

    server.environment |= {"BROWSER": "false", "PATH": str(Path(sys.executable).parent)}
    server.spawn([*server.command, "panel"])
    assert "http://127.0.0.1" in desktop.await_notification("rtvoice cannot open its panel")
    assert len(desktop.titles()) == 2
    # Both senders have left the bus, at which GNOME drops whatever it can tie to the menu entry.
    assert desktop.showing and desktop.senders() and "rtvoice" not in desktop.senders()


def test_a_microphone_that_is_silent_from_the_start_is_named(desktop):
    server = desktop.server
    desktop.start_notifications()
    server.start_rtvoice("call")
    server.play(np.zeros(40 * RATE))
    server.record("rtvoice")
    assert "mute switch" in desktop.await_notification("No sound from your microphone yet", 40)
    speak(server)
    wait_for(lambda: not desktop.showing, 8, "it to be withdrawn")
