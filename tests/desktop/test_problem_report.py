"""The report for whoever helps the user can be saved when everything is broken."""

from pathlib import Path

import pytest

from rtvoice.cli import doctor
from rtvoice.live.doctor import Check
from rtvoice.logs.file import add_entry, log_path


@pytest.fixture(autouse=True)
def quick_checks(monkeypatch, tmp_path):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setattr(doctor, "run_checks", lambda *_, **__: [Check("Microphone", False, "Gone.", "Plug it in.")])


def test_with_no_server_no_call_and_broken_settings(cli):
    Path("mine.toml").write_text("strength = 11")
    add_entry(log_path(), b"yesterday's fault\n")
    status, out, _ = cli("doctor", "--config", "mine.toml", "--report")
    (report,) = Path.home().glob("Documents/rtvoice report *.txt")
    assert status == 1 and str(report) in out
    for words in ("(build ", "numba 0.", "No sound server", "FAIL  Microphone: Gone.", "strength cannot be 11"):
        assert words in report.read_text()
    assert "is not running" in report.read_text() and "yesterday's fault" in report.read_text()


def test_it_is_offered_but_not_saved_unasked(cli):
    assert "rtvoice doctor --report" in cli("doctor")[2] and not Path("Documents").exists()


def test_it_is_saved_when_the_checks_crash(cli, monkeypatch):
    monkeypatch.setattr(doctor, "run_checks", lambda *_, **__: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        cli("doctor", "--report", "out.txt")
    assert '"strength":1.0' in Path("out.txt").read_text() and "ZeroDivisionError" in Path("out.txt").read_text()
