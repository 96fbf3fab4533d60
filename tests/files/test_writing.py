"""No command loses a file that was already there."""

import errno
import io
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np
import pytest
import soundfile

from rtvoice.dsp import RATE
from rtvoice.errors import UserError
from rtvoice.files.atomic import write_text
from rtvoice.files.encoders import write_audio
from rtvoice.files.partial import PartialFile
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
@pytest.mark.linux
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


@pytest.mark.linux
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


@contextmanager
def room_for(size):
    """As on a disk that fills up at that byte of a file."""
    resource = pytest.importorskip("resource")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


@pytest.fixture(params=["nameless files", "a USB stick"])
def disk(request, monkeypatch):
    """Code for another process, to give it the same kind of disk."""
    if request.param == "nameless files":
        return "pass"
    monkeypatch.delattr(os, "O_TMPFILE", raising=False)
    return "vars(os).pop('O_TMPFILE', None)"


@pytest.mark.parametrize("ending", ["wav", "flac", "aiff", "ogg", "mp3"])
@pytest.mark.linux
def test_a_disk_that_fills_at_any_point_leaves_the_earlier_sound(disk, ending):
    write_audio(path := Path(f"o.{ending}"), [hoarse()], RATE)
    before = path.read_bytes()
    for size in (0, 20, len(before) // 2, len(before) - 100, len(before) - 1):
        with room_for(size), pytest.raises(UserError, match=f"Cannot write {path}: File too large"):
            write_audio(path, [hoarse()], RATE)
        assert names() == [path.name] and path.read_bytes() == before


@pytest.mark.parametrize(
    ("command", "name"),
    [
        ("replay in.wav o.flac", "o.flac"),
        ("demo", "aiuole-before.wav"),
        ("filter in.dat -o o.dat", "o.dat"),
        ("analyze in.wav in.wav --report o.html", "o.html"),
        ("set strength=0.5 --save --config o.toml", "o.toml"),
    ],
)
def test_no_command_claims_a_file_whose_last_byte_found_no_room(cli, command, name):
    soundfile.write("in.wav", hoarse(0.5), RATE)
    np.savetxt("in.dat", hoarse()[:100])
    assert cli(*command.split())[0] == 0
    before, listed = Path(name).read_bytes(), names()
    with room_for(len(before) - 1):
        status, out, errors = cli(*command.split())
    assert status == 1 and f"Cannot write {name}" in errors and "Wrote" not in out + errors
    assert names() == listed and Path(name).read_bytes() == before


@pytest.mark.parametrize("unbuffered", ["", "1"])
@pytest.mark.linux
def test_standard_output_that_finds_no_room_is_an_error(unbuffered):
    Path("in.dat").write_text("1\n2\n9\n")
    command = [sys.executable, "-m", "rtvoice", "filter", "in.dat", "-m1", "-r1"]
    run = partial(subprocess.run, command, env=os.environ | {"PYTHONUNBUFFERED": unbuffered}, stderr=subprocess.PIPE)
    assert run(stdout=subprocess.PIPE).stdout == b"1.5\n1.5\n9.0\n"
    with open("out.dat", "w") as out, room_for(11):
        result = run(stdout=out)
    assert result.returncode == 1 and b"Free some space" in result.stderr and result.stderr.count(b"\n") == 1


@pytest.mark.linux
def test_a_pipe_gets_a_whole_file():
    os.mkfifo("pipe.wav")
    with ThreadPoolExecutor() as pool:
        received = pool.submit(Path("pipe.wav").read_bytes)
        write_audio(Path("pipe.wav"), [hoarse()], RATE)
    assert soundfile.info(io.BytesIO(received.result())).frames == len(hoarse())


@pytest.mark.linux
def test_the_content_is_on_the_disk_before_its_name_and_the_name_before_the_return(disk, monkeypatch, tmp_path):
    path, synced, sync = tmp_path / "new" / "a.json", [], os.fsync

    def note(descriptor):
        synced.append((os.fstat(descriptor).st_ino, path.exists()))
        sync(descriptor)

    monkeypatch.setattr(os, "fsync", note)
    write_text(path, "{}", is_edit=True)
    assert synced == [(tmp_path.stat().st_ino, False), (path.stat().st_ino, False), (path.parent.stat().st_ino, True)]


def test_a_strangers_file_gets_its_name_back_if_the_new_one_cannot_take_it(monkeypatch):
    def full(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    Path("a.txt").write_text("mine")
    monkeypatch.setattr(PartialFile, "rename", full)
    with pytest.raises(UserError, match="No space"):
        write_text(Path("a.txt"), "new")
    assert names() == ["a.txt"] and Path("a.txt").read_text() == "mine"


@pytest.mark.linux
def test_a_private_file_stays_private(disk):
    Path("a.toml").touch(0o600)
    write_text(Path("a.toml"), "new", is_edit=True)
    assert Path("a.toml").stat().st_mode & 0o777 == 0o600


def test_a_killed_writer_leaves_nothing_for_good_and_a_living_one_is_left_alone(disk):
    def writer(name):
        code = f"""import os, pathlib; {disk}; from rtvoice.files.atomic import write_file
write_file(pathlib.Path({name!r}), lambda path: (path.write_text("voice"), input("begun\\n")))"""
        process = subprocess.Popen([sys.executable, "-c", code], stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        assert process.stdout.readline().strip() == b"begun"
        return process

    with writer("living.txt") as living, writer("killed.txt") as killed:
        killed.kill()
        killed.wait()
        assert len(names()) == (0 if disk == "pass" and sys.platform == "linux" else 2)
        write_text(Path("next.txt"), "next")
        living.communicate(b"\n")
    assert names() == ["living.txt", "next.txt"]
