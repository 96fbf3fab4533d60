"""The log keeps what matters, whoever writes to it and whatever the disk does."""

import asyncio
import logging
import re
import subprocess
import sys
import threading
from contextlib import suppress

import filelock
import pytest

from rtvoice import logs
from rtvoice.logs import file, logging_as
from rtvoice.logs.file import add_entry, log_path, read_end
from rtvoice.panel.access import AccessControl

log = logging.getLogger("rtvoice.test")
WRITER = """
import sys
from rtvoice.logs import file
file.LARGEST_FILE, file.LOCK_PATIENCE_S = 12_000, 60
for number in range(100):
    word = "".join(chr(ord("a") + int(digit)) for digit in f"{number:02}")
    file.add_entry(file.log_path(), f"{sys.argv[1]} {word} {'x' * 30}\\n    and its second line\\n".encode())
"""


def python(code, **options):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=60, **options)


def whole_log():
    return "".join(path.read_text() for path in (log_path().with_suffix(".log.1"), log_path()) if path.exists())


def test_processes_share_it_through_a_rotation_and_lose_nothing():
    writers = [subprocess.Popen([sys.executable, "-c", WRITER, name]) for name in "ABC"]
    assert [writer.wait(60) for writer in writers] == [0, 0, 0]
    assert log_path().with_suffix(".log.1").exists()
    assert sys.platform == "win32" or log_path().stat().st_mode & 0o077 == 0
    entries = re.findall(r"([ABC] \w\w) x{30}\n    and its second line\n", whole_log())
    assert len(entries) == len(set(entries)) == whole_log().count("\n") / 2 == 300


def test_a_repeating_fault_leaves_the_history_and_is_counted():
    add_entry(log_path(), b"10:00 INFO call[1]: Microphone: Headset\n")
    for number in range(600):  # five times what a file holds
        add_entry(
            log_path(), f"10:{number} ERROR engine[{number}]: Crashed at {hex(number)}\n    {'x' * 2000}\n".encode()
        )
    assert len(whole_log()) <= file.LARGEST_FILE
    end = read_end(log_path(), 20_000)
    assert "Headset" in end and "engine[0]" in end and "engine[599]" in end
    assert end.count("Crashed") + int(re.search(r"\((\d+) more like this", end)[1]) == 600


def test_it_stays_small_and_is_written_while_its_lock_is_stuck(monkeypatch):
    monkeypatch.setattr(file, "LARGEST_FILE", 1000)
    monkeypatch.setattr(file, "LOCK_PATIENCE_S", 0)
    add_entry(log_path(), b"cut short by a full d")
    with filelock.FileLock(log_path().with_suffix(".log.lock")):
        for _ in range(50):
            add_entry(log_path(), b"x" * 99 + b"\n")
    assert whole_log().startswith("cut short by a full d\nxx") and 2000 <= len(whole_log()) < 2100


def test_faults_come_with_their_tracebacks_and_once_a_minute(capfd):
    async def fail_in_a_callback():
        asyncio.get_running_loop().call_soon(lambda: [][0])
        await asyncio.sleep(0)

    with pytest.MonkeyPatch.context() as patch, suppress(KeyError):
        patch.setattr(threading, "excepthook", threading.__excepthook__)
        with logging_as("call"):
            for _ in range(3):
                log.warning("No microphone")
                log.info("Mute: on")
                log.debug("A detail")
            (thread := threading.Thread(target=lambda: 1 / 0)).start()
            thread.join()
            asyncio.run(fail_in_a_callback())
            raise KeyError("the end")
    text = whole_log()
    assert [text.count(words) for words in ("No microphone", "Mute: on", "A detail", "Traceback")] == [1, 3, 0, 3]
    assert all(f"\n    {fault}" in text for fault in ("ZeroDivisionError", "IndexError", "KeyError: 'the end'"))
    printed = capfd.readouterr().err
    assert "ZeroDivisionError" in printed and "IndexError" in printed and "No microphone" not in printed


def test_names_stay_text_and_the_panels_secret_stays_out():
    access = AccessControl(1234)
    with logging_as("panel"):
        log.info("Apps: %s", "Zoom\x1b[2J\udcff\n2030-01-01 ERROR forged")
        log.error("Cannot open %s", access.address, exc_info=OSError(f"GET {access.prefix}state"))
    text = whole_log()
    assert access.prefix.strip("/") not in text and text.count("/(secret)/") == 2
    assert "\x1b" not in text and "\n    2030-01-01 ERROR forged" in text


def test_a_disk_that_hangs_holds_nobody_up(monkeypatch):
    freed, written = threading.Event(), []
    monkeypatch.setattr(logs, "add_entry", lambda path, entry: freed.wait() and written.append(entry))
    with logging_as("call"):
        for number in range(2000):
            log.info("State %d", number)
    assert not written
    freed.set()


@pytest.mark.parametrize("disk", ["full", "unusable"])
def test_a_disk_that_takes_nothing_changes_nothing(disk):
    resource = pytest.importorskip("resource")
    if disk == "unusable":  # root can write to a read-only folder
        log_path().parent.parent.touch()
    limit = (lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))) if disk == "full" else None
    code = "from rtvoice.logs import log, logging_as\nwith logging_as('call'): log.error('lost'); print('went on')"
    result = python(code, preexec_fn=limit)
    assert (result.returncode, result.stdout, result.stderr) == (0, "went on\n", "")
    assert not log_path().exists() or not log_path().read_bytes()


def test_a_program_that_uses_the_api_gets_no_file():
    code = "import logging; from rtvoice import Corrector, Settings; logging.getLogger('rtvoice.dsp').error('a fault')"
    assert python(code).returncode == 0 and not log_path().parent.exists()


@pytest.mark.parametrize("arguments", [["--version"], ["replay", "--version"], ["--version", "mute"]])
def test_version(cli, arguments):
    status, out, _ = cli(*arguments)
    assert status == 0 and re.fullmatch(r"rtvoice \d+\.\d+\.\d+ \(build [0-9a-f]{8}\)\n", out)


@pytest.mark.parametrize("arguments", [["--verbose", "status"], ["status", "--verbose"], ["status"]])
def test_verbose_shows_the_log_and_keeps_standard_output_clean(arguments):
    result = python(f"import rtvoice.cli; rtvoice.cli.main({arguments})")
    assert ("INFO status[" in result.stderr) == log_path().exists() == ("--verbose" in arguments)
    assert not result.stdout and result.stderr.endswith("`rtvoice live`.\n")


def test_a_hotkey_that_fails_is_logged(cli):
    assert cli("set", "strength=7", "--save")[0] == 1
    assert "WARNING set[" in whole_log() and "strength cannot be" in whole_log()
