"""No command loses a file that was already there."""

import errno
import os
from pathlib import Path

import numpy as np
import pytest
import soundfile

from rtvoice.dsp import RATE
from rtvoice.files.atomic import write_text
from rtvoice.files.encoders import write_audio
from tests.helpers import hoarse, tone


def names():
    return sorted(path.name for path in Path().iterdir() if path.is_file())


@pytest.mark.parametrize("ending", ["wav", "flac", "aiff", "ogg", "mp3"])
def test_a_second_visit_is_kept_and_earlier_output_is_not(cli, ending):
    soundfile.write("visit1.wav", hoarse(), RATE)
    soundfile.write(second := Path(f"visit2.{ending}"), hoarse()[::-1], RATE)
    before = second.read_bytes()
    status, _, errors = cli("replay", "visit1.wav", second)
    assert status == 0 and f"kept as visit2.kept.{ending}" in errors
    assert cli("replay", "visit1.wav", second, "--strength", 0.5)[::2] == (0, "")
    assert names() == sorted(["visit1.wav", second.name, f"visit2.kept.{ending}"])
    assert Path(f"visit2.kept.{ending}").read_bytes() == before


@pytest.mark.parametrize("has_attributes", [True, False])
def test_the_mark_lapses_when_a_file_is_edited(monkeypatch, tmp_path, has_attributes):
    def unsupported(*_):
        raise OSError(errno.ENOTSUP, "as on a USB stick")

    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
    if not has_attributes:
        monkeypatch.setattr(os, "setxattr", unsupported)
    (path := Path("a.txt")).touch()
    assert write_text(path, "first") == write_text(path, "second") == []
    for edit in ("Second", "Third"):
        path.write_text(edit)
        assert write_text(path, "third")
    assert [Path(name).read_text() for name in ("a.kept.txt", "a.kept-2.txt", "a.txt")] == ["Second", "Third", "third"]


def test_what_a_link_points_to_is_kept():
    Path(long := "é" * 125 + ".txt").write_text("mine")
    Path("link.txt").symlink_to(long)
    assert write_text(Path("link.txt"), "new")
    assert Path(long).read_text() == "new" and next(Path().glob("*.kept.txt")).read_text() == "mine"


def test_filter_keeps_a_strangers_file_and_takes_a_dash_for_standard_output(cli):
    Path("in.dat").write_text("1\n2\n9\n")
    Path("notes.txt").write_text("mine")
    assert "notes.kept.txt" in cli("filter", "in.dat", "-m1", "-o", "notes.txt")[2]
    assert cli("filter", "in.dat", "-m1", "-r1", "-o", "-")[1] == "1.5\n1.5\n9.0\n"
    assert "standard output" in cli("replay", ".", "-")[2]
    assert names() == ["in.dat", "notes.kept.txt", "notes.txt"]


@pytest.mark.parametrize(
    ("name", "rate", "written"),
    [
        ("o.mp3", 50_000, 48_000),
        ("o.mp3", 25_000, 32_000),
        ("o.mp3", 44_100, 44_100),
        ("o.ogg", 50_000, 50_000),
        ("o.ogg", 192_000, 192_000),
        ("o.flac", 97_656, 97_660),
    ],
)
def test_every_rate_can_be_written(name, rate, written):
    notices = write_audio(Path(name), [tone(440, 1, rate)], rate)
    samples, found = soundfile.read(name)
    assert found == written and bool(notices) == (rate != written)
    assert len(samples) == pytest.approx(written, abs=2)
    assert abs(np.fft.rfft(samples)).argmax() == 440
