"""The meters and keys, in a real terminal under a real shell."""

import os
import pty
import select
import shlex
import shutil
import signal
import termios

import pytest

from tests.helpers import speak
from tests.live.calls import assert_corrected, await_silence
from tools.sound_server import wait_for


@pytest.fixture
def tmux(server):
    if not shutil.which("tmux"):
        pytest.skip("needs tmux; tools/test installs it")

    def run(*arguments):
        return server.run(["tmux", "-S", str(server.folder / "tmux"), *arguments]).stdout

    run("new-session", "-d", "-x", "100", "-y", "30", "bash --norc")
    yield run
    run("kill-server")


def test_keys_work_after_a_suspension_and_after_ctrl_s(server, tmux):
    def shows(text, seconds=10):
        wait_for(lambda: text in tmux("capture-pane", "-p"), seconds, f"{text!r} on the screen")

    server.add_microphone("usb", "Logitech USB Headset")
    speak(server, "usb_feed")
    tmux("send-keys", f"{shlex.join(server.command)} call --input usb", "Enter")
    shows("Out [######", 120)
    shows("from Logitech USB Headset to rtvoice")
    app = server.record("rtvoice", app="Zoom")
    shows("Heard by: Zoom")
    tmux("send-keys", "C-z")
    shows("Stopped")
    tmux("send-keys", "fg", "Enter")
    assert_corrected(server, app)
    tmux("send-keys", "m")
    shows("MUTED    press m")
    await_silence(app)
    assert tmux("capture-pane", "-p").count("Keys:") <= 2  # one from before the suspension
    tmux("send-keys", "C-s")
    assert server.rtvoice("mute").stdout == "mute off\n"
    assert_corrected(server, app)
    tmux("send-keys", "b", "m", "-", "-")
    shows("strength 0.8, BYPASS, MUTED")
    server.record("usb", app="Teams")
    shows("MUTED, BUT AN APP STILL HEARS YOU")
    tmux("send-keys", "q")
    shows("Zoom may now hear")


def test_a_paused_terminal_holds_nothing_up_and_closing_it_ends_the_call(pulseaudio):
    ours, theirs = pty.openpty()
    terminal = dict.fromkeys(("stdin", "stdout", "stderr"), theirs)
    call = pulseaudio.spawn([*pulseaudio.command, "call"], start_new_session=True, **terminal)
    speak(pulseaudio)
    screen = bytearray()

    def shows_meters():
        while select.select([ours], [], [], 0)[0]:
            screen.extend(os.read(ours, 65_536))
        return b"Out [######" in screen

    wait_for(shows_meters, 120, "the meters")
    termios.tcflow(theirs, termios.TCOOFF)
    app = pulseaudio.record("rtvoice")
    for position in ("on", "off", "on"):
        app.take(0.2)
        assert pulseaudio.rtvoice("mute", position).stdout == f"mute {position}\n"
    await_silence(app)
    start = app.position
    os.close(ours)
    os.close(theirs)
    call.send_signal(signal.SIGHUP)  # what closing the window does
    call.wait(10)
    app.take(0.5)
    assert not app.since(start).any()
    app.process.kill()
    wait_for(lambda: "rtvoice" not in pulseaudio.names("source"), 5, "the microphone to go")
