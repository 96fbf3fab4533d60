"""Pairing from a terminal, the notification of a ringing phone, and the box that has no screen."""

import configparser
import json
import shlex
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import numpy as np
import pytest

from rtvoice.dsp import RATE
from rtvoice.phone.tones import NOTE_S, TUNES
from tests.desktop.screen import Desktop
from tests.helpers import speak
from tests.live.calls import ask, logged
from tests.phone.calls import await_correction, await_let_go, call, connected, switch
from tools.bluetooth.devices import Phone
from tools.sound_server import wait_for


def test_only_a_confirmed_code_pairs(bluetooth):
    server, adapter = bluetooth, bluetooth.bluez.adapter
    assert "Switch them on first" in server.rtvoice("phone", "pair").stderr
    switch(server, "on")
    server.start_rtvoice("call")
    phone, before = server.stranger(Phone, name="Ada\x1b[2J"), dict(adapter)
    assert not server.bluez.pair(phone, 1)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
    with server.spawn([*server.command, "phone", "pair"], **pipes) as terminal, ThreadPoolExecutor() as pool:
        assert b'choose "Laptop"' in terminal.stdout.readline()
        wait_for(lambda: adapter["Discoverable"], 10, "the computer to be visible")
        assert adapter["DiscoverableTimeout"] == 120 and not server.bluez.pair(phone, None)
        for code, answer in ((111_111, b"\n"), (4321, b"y\n")):
            pairing = pool.submit(server.bluez.pair, phone, code)
            assert f'"Ada [2J" wants to pair. Does your phone show {code:06}?' in terminal.stdout.read(999).decode()
            terminal.stdin.write(answer)
            assert pairing.result() == (answer == b"y\n")
        assert b"may send every call" in terminal.stdout.read()
    assert terminal.returncode == 0 and adapter == before and not server.bluez.agent
    wait_for(lambda: phone.is_ready, 15, "the new phone to be paged")
    listed = json.loads(server.rtvoice("phone", "list", "--json").stdout)
    assert listed == [{"name": phone.name, "address": "0A:00:00:00:00:21", "connected": True}]
    assert "one of these" in server.rtvoice("phone", "forget", "nobody").stderr and phone.known_as
    assert "Forgot" in server.rtvoice("phone", "forget").stdout and not phone.known_as and not phone.channel
    assert "No phone is paired" in server.rtvoice("phone").stdout


@pytest.mark.parametrize("action", ["list", "forget"])
def test_with_no_bluetooth_it_says_so(cli, action):
    status, _, errors = cli("phone", action)
    assert status == 1 and "Bluetooth does not answer" in errors


def test_a_call_is_answered_and_ended_from_its_notification(bluetooth):
    switch(server := bluetooth, "on")
    with closing(Desktop(server)) as desktop:
        desktop.start_notifications()
        server.start_rtvoice("call", "--verbose")
        (phone := connected(server)).ring("<b>555</b>")
        wait_for(lambda: ("Your phone is ringing", "&lt;b&gt;555&lt;/b&gt;") in desktop.notifications(), 10, "the ring")
        desktop.press_button("Answer")
        wait_for(lambda: phone.sound.link, 10, "the call")
        desktop.await_notification("Telephone call")
        desktop.press_button("Hang up")
        wait_for(lambda: not phone.is_in_call and not desktop.showing, 10, "its end")
    assert "555<" not in logged(server) + server.log + json.dumps(ask(server, "status", settings=True))


def notes_in(samples):
    """The pitches of the tones, each once."""
    size = round(NOTE_S * RATE / 2)
    frames = np.lib.stride_tricks.sliding_window_view(samples, size)[:: size // 4]
    pitches = abs(np.fft.rfft(frames * np.hanning(size), RATE)).argmax(axis=1)[frames.std(axis=1) > 0.03]
    known = np.unique(np.concatenate(list(TUNES.values())))
    return tuple(dict.fromkeys(known[abs(pitches[:, None] - known).argmin(axis=1)].tolist()))


def test_the_box(bluetooth):
    server = bluetooth
    (server.folder / "wireplumber/wireplumber.conf.d/seat.conf").unlink()
    assert server.rtvoice("install", "--headless").returncode == 0
    link = server.folder / "systemd/user/default.target.wants/rtvoice-headless.service"
    if shutil.which("systemd-analyze"):
        verified = server.run(["systemd-analyze", "--user", "verify", str(link.resolve())])
        assert verified.returncode == 0 and link.name not in verified.stderr, verified.stderr
    (unit := configparser.ConfigParser(interpolation=None)).read(link)
    start, after = (shlex.split(unit["Service"][key]) for key in ("ExecStart", "ExecStopPost"))

    server.restart_wireplumber()
    server.add_speaker("headset", 1, None, "sink_properties=device.id=77")
    server.pass_through("mic_feed.monitor", "headset_mic", "source_properties=device.id=77")
    server.pactl("set-default-source", "headset_mic")
    server.pactl("set-source-mute", "headset_mic", "1")
    (server.folder / "rtvoice").mkdir(0o700, exist_ok=True)
    (server.folder / "rtvoice/live.json").write_text('{"muted": true, "jan')  # as a pulled plug can leave it
    speak(server)
    ear = server.record("headset.monitor")
    box = server.start_rtvoice(*start[start.index("call") :])
    phone = server.paired(Phone)

    def assert_sounds(tune, cause):
        since, notes = ear.position, tuple(dict.fromkeys(filter(None, TUNES[tune])))
        cause()
        wait_for(lambda: ear.take(0.3) is not None and notes_in(ear.since(since)) == notes, 10, f"the tone {tune}")
        ear.take(0.5)

    assert_sounds("connected", lambda: connected(server, phone))
    call(phone)
    await_correction(phone)
    assert_sounds("muted", lambda: ask(server, "mute", on=True))
    assert_sounds("lost", phone.walk_away)
    phone.is_in_range = True
    box.kill()
    assert server.run(after).returncode == 0
    await_let_go(phone)
    server.start_rtvoice(*start[start.index("call") :])
    await_correction(phone)
    assert server.rtvoice("uninstall").returncode == 0
    assert not list(server.folder.glob("systemd/**/*.service")) + list(server.folder.glob("wireplumber/*/*rtvoice*"))
