"""An engine's crash goes into the log whole, and to the user in one line."""

import asyncio
import sys
from contextlib import suppress

import pytest

from rtvoice.live.supervisor import engines
from rtvoice.live.supervisor.engine_errors import cause_in

DEEP = "def open_stream():\n  {}\ndef start():\n  open_stream()\nstart()"


@pytest.mark.parametrize(
    ("fault", "cause"),
    [("raise OSError('no ' + 'x' * 9)", "OSError: no xxxxxxxxx"), ("import ctypes; ctypes.string_at(0)", "")],
)
def test_a_traceback_and_a_segfault(monkeypatch, caplog, fault, cause):
    monkeypatch.setattr(engines, "python_command", lambda module: [sys.executable, "-c", DEEP.format(fault)])
    supervisor = engines.Supervisor(lambda: {"mute": False}, "pulseaudio")

    async def until_it_has_crashed():
        running = asyncio.create_task(supervisor.run())
        await asyncio.wait_for(supervisor.news.wait(), 30)
        running.cancel()
        with suppress(asyncio.CancelledError):
            await running

    asyncio.run(until_it_has_crashed())
    (crash,) = (record for record in caplog.records if "crashed with status" in record.message)
    assert "in open_stream" in crash.message and "in start" in crash.message
    assert cause_in(crash.args[1]) == cause and "crashed" in supervisor.report["detail"]
