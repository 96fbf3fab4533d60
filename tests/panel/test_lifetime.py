"""How a panel starts and ends, and that the call never depends on it."""

import asyncio
import signal
import socket
import subprocess
from pathlib import Path

import aiohttp
import psutil
import pytest

from rtvoice.panel import server as panel_server
from rtvoice.panel.broadcaster import StateBroadcaster
from rtvoice.panel.recorder import Recorder
from tests.helpers import is_corrected, speak
from tests.panel.helpers import PATIENCE_S, Client, hears, is_silent
from tools.measure_panel import start_panel
from tools.sound_server import RTVOICE, wait_for


@pytest.mark.slow
def test_it_opens_its_address_and_a_second_start_opens_the_same_one(tmp_path, monkeypatch):
    browser, opened = tmp_path / "browser", Path("opened")
    browser.write_text('#!/bin/sh\necho chatter; echo "$1" >> opened\n')
    browser.chmod(0o755)
    monkeypatch.setenv("BROWSER", str(browser))
    addresses = []
    for ending in (signal.SIGKILL, signal.SIGINT):
        opened.write_text("")
        with subprocess.Popen([*RTVOICE, "panel"], stdout=subprocess.PIPE, text=True) as first:
            try:
                second = subprocess.Popen([*RTVOICE, "panel"], stdout=subprocess.PIPE, text=True)  # a double click
                addresses.append(line := first.stdout.readline())
                assert second.stdout.readline() == line
                wait_for(lambda line=line: opened.read_text() == 2 * line, PATIENCE_S, "the browser")
                wait_for(lambda a=first, b=second: {a.poll(), b.poll()} == {0, None}, PATIENCE_S, "one to end")
            finally:
                for process in (first, second):
                    process.send_signal(ending)
                assert second.communicate()[0] == first.stdout.read() == ""
    assert first.returncode == second.returncode == 0
    assert Client(addresses[0]).prefix != Client(addresses[1]).prefix


@pytest.mark.slow
@pytest.mark.real_time
def test_it_forgets_the_recording_and_ends_once_no_page_is_open(monkeypatch):
    forgotten = []
    monkeypatch.setattr(Recorder, "forget", lambda _: forgotten.append(True))
    monkeypatch.setattr(panel_server, "FORGET_S", 0.5)
    monkeypatch.setattr(panel_server, "TIDY_S", 0.05)

    async def visit():
        address = asyncio.Future()
        serving = asyncio.create_task(panel_server.serve(None, address.set_result, linger_s=2))
        async with aiohttp.ClientSession() as session:
            origin = f"http://{Client(await address).host}"
            async with session.ws_connect(f"{await address}state", origin=origin) as page:
                assert (await page.receive_json())["power"] == "off"
                forgotten.clear()
                await asyncio.sleep(2.5)
                assert not serving.done() and not forgotten
        await asyncio.wait_for(serving, PATIENCE_S)
        assert forgotten

    asyncio.run(visit())


def test_a_page_that_never_reads_holds_up_no_other():
    count = 0

    async def bulky_state():
        nonlocal count
        count += 1
        return {"count": count, "bulk": f"{count:8}" * 100_000}  # soon more than the system's buffers hold

    async def visit():
        broadcaster, application = StateBroadcaster(bulky_state), aiohttp.web.Application()
        application.router.add_get("/", broadcaster.serve)
        runner = aiohttp.web.AppRunner(application, shutdown_timeout=0.1)
        await runner.setup()
        await aiohttp.web.SockSite(runner, listener := socket.create_server(("127.0.0.1", 0))).start()
        address = f"http://127.0.0.1:{listener.getsockname()[1]}/"
        async with aiohttp.ClientSession() as session:
            stuck, lively = await session.ws_connect(address), await session.ws_connect(address)
            for _ in range(100):
                serial = await broadcaster.refresh()
                while (await lively.receive_json(timeout=PATIENCE_S))["serial"] < serial:
                    pass
            backlog = 0
            while (await stuck.receive_json(timeout=PATIENCE_S))["serial"] < serial:
                backlog += 1
            assert backlog < 70
        await runner.cleanup()

    asyncio.run(visit())


def test_the_call_outlives_a_stuck_browser_the_page_and_the_panel(desk):
    server = desk.server
    desk.open()
    desk.press("Turn on")
    desk.sees("Ready for a call")
    speak(server)
    hears(call := server.record("rtvoice"), is_corrected, "the voice")

    browser = [child for child in psutil.Process().children(recursive=True) if "chromium" in child.name()]
    half_sent = [socket.create_connection(("127.0.0.1", desk.client.port)) for _ in range(50)]
    for connection in half_sent:
        connection.sendall(f"POST {desk.client.prefix}do/mute HTTP/1.1\r\nHost: {desk.client.host}\r\n".encode())
    try:
        for process in browser:
            process.suspend()
        hears(call, is_corrected, "the voice")
        assert desk.client.act("mute", on=True)[0] == 200
        hears(call, is_silent, "silence")
        desk.process.send_signal(signal.SIGSTOP)
        server.rtvoice("mute", "off")
        hears(call, is_corrected, "the voice")
    finally:
        desk.process.send_signal(signal.SIGCONT)
        for process in browser:
            process.resume()
        for connection in half_sent:
            connection.close()

    desk.sees("Callers can hear you")
    desk.process.send_signal(signal.SIGINT)
    assert desk.process.wait(PATIENCE_S) == 0
    desk.sees("This panel has closed")
    desk.assert_accessible()
    desk.page.close()
    hears(call, is_corrected, "the voice")
    assert server.status()["restarts"] == 0

    assert Client(start_panel(server, "--no-browser")[1]).act("power", on=False)[0] == 200
    assert server.status()["state"] == "stopped"
