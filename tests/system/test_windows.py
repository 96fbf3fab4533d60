"""The Windows side of the seam. It changes the registry, so it runs only under Wine."""

import asyncio
import ctypes
import os
import subprocess
import sys
import threading
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

if sys.platform != "win32" or not hasattr(ctypes.cdll.ntdll, "wine_get_version"):
    pytest.skip("needs Wine; tools/test --windows runs it", allow_module_level=True)

from rtvoice import system
from rtvoice.desktop.tray_icons import pixmaps
from rtvoice.errors import DesktopError, UserError
from rtvoice.live.control import NotRunningError, address_path, request
from rtvoice.live.sound_system import portaudio
from rtvoice.live.supervisor.control_server import serving
from rtvoice.system.interfaces import AudioSession, Endpoint, TrayState
from rtvoice.system.windows import autostart, endpoints, icon, installation, privacy, registry
from tools.sound_server import wait_for


async def until(condition):
    await asyncio.to_thread(wait_for, condition, 10, "the condition")


def test_the_keys_mute_and_let_the_user_talk(monkeypatch):
    """The presses are posted as Windows posts them, since injecting keys can crash the server of Wine 8."""
    user, held, actions = ctypes.windll.user32, {0x77}, []
    monkeypatch.setattr(user, "GetAsyncKeyState", lambda key: 0x8000 * (key in held))

    async def use():
        watching = asyncio.create_task(system.hotkeys.watch(actions.append))
        await asyncio.sleep(1)
        (listener,) = (thread for thread in threading.enumerate() if "_listen" in thread.name)
        with pytest.raises(DesktopError, match="Another program has"):
            await system.hotkeys.watch(print)
        for key in (0x78, 0x77):
            user.PostThreadMessageW(listener.native_id, 0x312, key, 0)
        await until(lambda: "unmute" in actions)
        await asyncio.sleep(0.2)
        assert actions == ["toggle", "unmute"]
        held.clear()
        await until(lambda: actions[-1] == "mute")
        watching.cancel()
        await until(lambda: not listener.is_alive())

    asyncio.run(use())


def test_start_at_login_follows_task_manager_and_keeps_its_settings_file():
    import winreg

    autostart.turn_on(Path("Åsa & co.toml"), None)
    entry = registry.read(autostart.RUN, "rtvoice")
    assert autostart.is_on() and "pythonw.exe" in entry
    registry.write(autostart.RUN, "rtvoice", entry.replace("pythonw", "moved"))
    autostart.renew()
    assert registry.read(autostart.RUN, "rtvoice") == entry and entry.endswith('Åsa & co.toml"')
    with winreg.CreateKey(winreg.HKEY_CURRENT_USER, autostart.APPROVED) as key:
        winreg.SetValueEx(key, "rtvoice", 0, winreg.REG_BINARY, b"\3" + bytes(11))
    assert not autostart.is_on()
    autostart.turn_on(None, None)
    assert autostart.is_on()
    autostart.turn_off()
    assert not autostart.is_on() and registry.read(autostart.RUN, "rtvoice") is None


def test_the_path_is_put_back_as_it_was():
    registry.write("Environment", "Path", before := r"%USERPROFILE%\bin;;C:\Other;", has_variables=True)
    for _ in range(2):
        installation._set_on_path(Path(r"C:\Åsa B\rtvoice"), True)
    assert registry.read("Environment", "Path") == before + r";C:\Åsa B\rtvoice"
    installation._set_on_path(Path(r"C:\åsa b\rtvoice"), False)
    assert registry.read("Environment", "Path") == before
    registry.remove("Environment", "Path")


@pytest.mark.parametrize(
    ("apps", "desktop_apps", "is_blocked"),
    [("Allow", "Allow", [False, False]), ("Allow", "Deny", [True, True]), ("Deny", "Allow", [False, True])],
)
def test_the_privacy_switches(apps, desktop_apps, is_blocked):
    keys = {privacy.CONSENT: apps, rf"{privacy.CONSENT}\NonPackaged": desktop_apps}
    for key, value in keys.items():
        registry.write(key, "Value", value)
    found = [bool(privacy.microphone_block(was_refused)) for was_refused in (False, True)]
    for key in keys:
        registry.remove(key, "Value")
    assert found == is_blocked and not privacy.microphone_block(True)


def test_the_channel_needs_its_secret_and_a_dead_servers_port_is_not_believed():
    async def handle(command):
        return {"saved": None}

    async def talk():
        async with serving(handle):
            assert await asyncio.to_thread(request, {"command": "status"}) == {"saved": None}
            assert system.peers.listening_process(address_path()) == os.getpid()
            port, secret, pid = address_path().read_text().split()
            for note, error in ((f"{port} wrong {pid}", "not understood"), (f"{port} {secret} 999999", "not running")):
                address_path().write_text(note)
                with pytest.raises(UserError, match=error):
                    await asyncio.to_thread(request, {"command": "status"})

    asyncio.run(talk())
    with pytest.raises(NotRunningError):
        request({"command": "status"})


def test_a_connection_is_let_in_only_from_this_user(monkeypatch):
    """Wine's table names no processes, so this one stands in for it."""
    panel, peers = ("127.0.0.1", 1), [("127.0.0.1", port) for port in (2, 3, 4)]
    assert not system.peers.can_tell_users(panel)
    other = max({*psutil.pids()} - {os.getpid()})
    rows = [(panel, (), os.getpid()), (peers[0], panel, os.getpid()), (peers[1], panel, other)]
    table = [SimpleNamespace(laddr=local, raddr=remote, pid=pid) for local, remote, pid in rows]
    monkeypatch.setattr(psutil, "net_connections", lambda _: table)
    monkeypatch.setattr(psutil.Process, "username", lambda process: str(process.pid))
    assert system.peers.can_tell_users(panel)
    assert [system.peers.is_another_user(panel, peer) for peer in peers] == [False, True, True]
    monkeypatch.setattr(psutil, "win_service_iter", lambda: [SimpleNamespace(pid=lambda: other)])
    assert [system.peers.is_another_user(panel, peer) for peer in peers] == [False, False, True]


def test_sessions_are_named_by_their_programs(monkeypatch):
    monkeypatch.setattr(psutil.Process, "name", lambda p: "zoom.exe" if p.pid == os.getpid() else "python.exe")
    with subprocess.Popen([sys.executable, "-c", "input()", "rtvoice"], stdin=subprocess.PIPE) as ours:
        pids = [ours.pid, os.getpid(), 0, 999_999, -4]
        controls = [SimpleNamespace(GetProcessId=lambda p=p: p, GetState=lambda p=p: int(p >= 0)) for p in pids]
        listed = [SimpleNamespace(QueryInterface=lambda _, each=each: each) for each in controls]
        sessions = SimpleNamespace(GetCount=listed.__len__, GetSession=listed.__getitem__)
        manager = SimpleNamespace(QueryInterface=lambda _: SimpleNamespace(GetSessionEnumerator=lambda: sessions))
        found = endpoints._sessions(SimpleNamespace(Activate=lambda *_: manager))
        ours.communicate(b"\n")
    assert found == [AudioSession(None, True), AudioSession("Zoom"), AudioSession(None), AudioSession("An app")]


def test_portaudio_starts_again_while_other_threads_use_it(monkeypatch):
    sounddevice, found, starts = portaudio.load_portaudio(), [], []
    start = sounddevice._initialize
    monkeypatch.setattr(sounddevice, "_initialize", lambda: starts.append(start()))
    for _ in range(3):
        portaudio.rescan()
    assert len(starts) <= 1
    monkeypatch.setattr(system.endpoints, "survey", lambda: [Endpoint(str(len(starts)), True)])

    def use():
        for _ in range(10):
            portaudio.rescan()
            found.append(portaudio.offered_devices("input"))

    for thread in (threads := [threading.Thread(target=use) for _ in range(4)]):
        thread.start()
    for thread in threads:
        thread.join()
    assert found == [found[0]] * 40 and len(starts) >= 40


def test_the_tray_and_the_notifications_share_an_icon():
    async def use(actions, states):
        state = TrayState(pixmaps("live"), "On & heard", "😀" * 300, False)
        tray = asyncio.create_task(system.tray.keep_icon(state, states.get, actions.append))
        async with system.notifications.connect(print) as notifier, icon.shared_icon() as shown:
            await notifier.close(await notifier.show("é" * 99, "😀" * 999, {"default": "Open"}, True))
            await until(lambda: shown.menu and "Mute" in str(shown.menu))
            states.put_nowait(TrayState(pixmaps("muted"), "You are muted", "", True))
            await until(lambda: "Unmute" in str(shown.menu))
            shown.menu.items[1](shown)
            shown()
            await until(lambda: actions == ["unmute", "open"])
            assert shown.icon.getpixel((32, 2))[:3] == (190, 30, 30) and not tray.done()
            tray.cancel()
            await asyncio.wait([tray])
        assert not shown.visible

    asyncio.run(use([], asyncio.Queue()))


def test_nul_is_no_terminal_and_pythonw_needs_none():
    with open(os.devnull, "w") as nowhere:
        assert not system.terminal.is_terminal(nowhere)
    code = "import sys, rtvoice.cli; sys.stdout = sys.stderr = None; sys.exit(7 + rtvoice.cli.main(['profile']))"
    assert subprocess.run([Path(sys.executable).with_name("pythonw.exe"), "-c", code]).returncode == 7
