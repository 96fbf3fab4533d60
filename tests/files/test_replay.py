import os
import signal
import subprocess
import sys
import tracemalloc
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
import soundfile
import soxr

from rtvoice import Corrector, Settings, correct
from rtvoice.dsp import RATE
from rtvoice.errors import UserError
from rtvoice.files import output_names
from rtvoice.files.decoders import Decoded
from rtvoice.files.recording import Recording
from rtvoice.system import processes
from tests.helpers import decibels, hoarse, is_corrected, noise, shared
from tools.sound_server import wait_for

FRAMES = {
    "unfinalised-sizes-zero.wav": 22_050,
    "unfinalised-sizes-36-0.wav": 22_050,
    "mono_sine_at_44100Hz.m4a": 220_500,
    "RL.m4a": 1_208_252,
    "test5.webm": 71_040,
    "tessst.mp3": 69_120,
    "test-8000Hz-le-3ch-5S-64bit.wav": 5,
}
REFUSED = ("no-data.wav", "test1_empty.wav", "1234Hz")


def files(folder):
    return sorted(path.relative_to(folder).as_posix() for path in Path(folder).rglob("*") if path.is_file())


def files_here():
    """Without the log, which is in a folder."""
    return sorted(path.name for path in Path().iterdir() if path.is_file())


def write(path, samples, rate=RATE, subtype="FLOAT"):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    soundfile.write(path, samples, rate, subtype)


@pytest.mark.parametrize("method", ["restore", "paper"])
def test_a_replay_is_the_correctors_own_output(cli, method):
    write("in.wav", samples := hoarse().astype("f4"))
    assert cli("replay", "in.wav", "out.wav", "--method", method, "--strength", "0.8")[0] == 0
    corrector = Corrector(Settings(method=method, strength=0.8))
    expected = np.concatenate([corrector.process(samples), corrector.flush()])[corrector.latency :]
    assert np.allclose(soundfile.read("out.wav")[0], expected, atol=1e-6)


@pytest.mark.parametrize(("rate", "subtype", "name"), [(8000, "PCM_16", "o.wav"), (96_000, "PCM_24", "o.flac")])
def test_strength_zero_is_lossless(cli, rate, subtype, name):
    write("in.wav", np.clip(5 * noise(1), -1, 1), rate, subtype)
    cli("replay", "in.wav", name, "--strength", 0)
    assert soundfile.info(name).samplerate == rate
    assert np.array_equal(soundfile.read(name)[0], soundfile.read("in.wav")[0])


@pytest.mark.parametrize("gains", [(1, 1), (0, 1), (1, -1), (1, 0.3), (0, 0, 0, 0, 0, 0, 0, 1)])
def test_no_layout_makes_the_voice_quieter(cli, gains):
    voice = soxr.resample(hoarse(), RATE, 48_000)
    write(
        "in.wav", np.outer(voice, gains) + 1e-4 * np.random.default_rng(0).normal(size=(len(voice), len(gains))), 48_000
    )
    cli("replay", "in.wav", "out.wav")
    out = soundfile.read("out.wav")[0]
    assert abs(decibels(out, voice)) < 0.5
    assert is_corrected(soxr.resample(out, 48_000, RATE))


def test_two_speakers_on_two_channels_are_both_kept():
    write("in.wav", np.stack([np.pad(hoarse(), (0, 33_075)), np.pad(hoarse() / 2, (33_075, 0))], axis=1))
    first, second = np.split(Recording(Path("in.wav")).read(), 2)
    assert (decibels(first, hoarse()), decibels(second, hoarse())) == pytest.approx((0, -6), abs=0.1)


def test_floats_with_faults_or_on_an_integer_scale(cli):
    write("in/large.wav", hoarse() * 32768)
    write("in/faulty.wav", np.insert(hoarse(), [100, 200, 300], [np.nan, np.inf, 1e20]), 24_000)
    assert "scaled down" in cli("replay", "in", "out")[2]
    assert all(is_corrected(soundfile.read(f"out/{name}")[0]) for name in ("large.wav", "faulty.wav"))


@pytest.mark.slow
def test_every_shared_format(cli):
    folder = shared("formats")
    status, _, errors = cli("replay", folder, "out")
    assert status == 1
    for source in folder.glob("*/*.*"):
        target = Path("out", source.parent.name, source.name)
        made = [
            path
            for path in (target, target.with_name(f"{source.name}.wav"), target.with_suffix(".wav"))
            if path.exists()
        ]
        if any(part in source.name for part in REFUSED):
            assert not made and source.name in errors
        else:
            assert soundfile.info(made[0]).frames == (FRAMES.get(source.name) or soundfile.info(source).frames), source
    assert "sizes-zero.wav was not finished" in errors
    assert "early-eof.wav is cut short" in errors


def test_24_bits_in_4_bytes():
    paths = list(shared("formats/hound").glob("*24bit-4byte*"))
    decoded = [(next(Decoded(path).blocks()).ravel() * 2**23).tolist() for path in paths]
    assert decoded == [[-96, 23052, 8388607, -8360672]] * 2


def test_a_folder_is_mirrored_and_a_bad_file_does_not_stop_it(cli):
    write("in/a.wav", hoarse())
    write("in/a.ogg", hoarse(), subtype=None)
    write("in/sub/[b] é.FLAC", hoarse(), subtype=None)
    for name in ("bad.wav", "notes.txt", "._a.wav"):
        Path("in", name).write_text("not sound")
    for _ in range(2):  # the second run finds the first one's results inside its input
        status, out, errors = cli("replay", "in", "in/out")
        assert status == 1 and "bad.wav" in errors and "3 of 4" in out
        errors = errors.replace(os.sep, "/")
        assert "Skipped in/notes.txt: it holds no sound" in errors and "Skipped in/._a.wav: it is hidden" in errors
        assert files("in/out") == ["a.ogg.wav", "a.wav", "sub/[b] é.FLAC"]


@pytest.mark.parametrize(
    ("ignores_case", "outputs"),
    [
        (False, {"a.wav": "a.wav", "a.m4a": "a.m4a-2.wav", "a.m4a.wav": "a.m4a.wav"}),
        (False, {"a.wav": "a.wav", "a.m4a": "a.m4a.wav", "a.m4a.mp3": "a.m4a-3.wav", "a.m4a-2.ogg": "a.m4a-2.wav"}),
        (False, {"a.mp3": "a-2.wav", "a.wav/b.mp3": "a.wav/b.wav"}),
        (False, {"A.wav": "A.wav", "a.wav": "a.wav", "a.mp3": "a.mp3.wav", "a.MP3": "a.MP3.wav"}),
        (True, {"A.wav": "A.wav", "a.wav": "a-2.wav", "a.mp3": "a.mp3-2.wav", "a.MP3": "a.MP3.wav"}),
        (True, {"B/\xe9.flac": "B/\xe9.flac", "b/e\u0301.flac": "b/e\u0301-2.flac"}),
    ],
)
@pytest.mark.linux
def test_every_recording_gets_an_output_of_its_own(cli, monkeypatch, ignores_case, outputs):
    if ignores_case:  # as on a USB stick
        monkeypatch.setattr(output_names, "_ignores_case", lambda _: True)
    for number, name in enumerate(outputs):
        write("sound.wav", hoarse()[: 1000 + number])
        os.renames("sound.wav", f"in/{name}")
    status, _, errors = cli("replay", "in", "out")
    assert status == 0 and files("out") == sorted(outputs.values())
    assert [soundfile.info(f"out/{name}").frames - 1000 for name in outputs.values()] == list(range(len(outputs)))
    assert ("is taken" in errors) == any("-" in name for name in outputs.values())


@pytest.mark.parametrize(
    "arguments", [("in/a.wav", "in/a.wav"), ("in/a.wav", "link.wav"), ("in/a.wav", "in"), ("in", "in")]
)
def test_the_input_is_never_overwritten(cli, arguments):
    write("in/a.wav", hoarse())
    os.link("in/a.wav", "link.wav")
    before = Path("in/a.wav").read_bytes()
    status, _, errors = cli("replay", *arguments)
    assert status == 1 and "input itself" in errors
    assert Path("in/a.wav").read_bytes() == before


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("absent.wav", "o.wav"), "Cannot read"),
        (("in.wav", "o.txt"), "End it in .wav"),
        (("in.wav", "in.wav/o.wav"), "Cannot write"),
    ],
)
def test_refusals(cli, arguments, words):
    write("in.wav", hoarse())
    status, _, errors = cli("replay", *arguments)
    assert status == 1 and words in errors
    assert files_here() == ["in.wav"]


def test_a_playlist_in_disguise_reaches_no_other_file():
    write("secret.wav", hoarse(), subtype="PCM_16")
    Path("trick.m4a").write_text("ffconcat version 1.0\nfile secret.wav\n")
    with pytest.raises(UserError, match="no sound that can be read"):
        Recording(Path("trick.m4a"))


def is_writing(process):
    """Whether it has a file open in this folder that is not its input. That file may have no name."""
    opened = (Path(os.path.realpath(link)) for link in Path(f"/proc/{process.pid}/fd").iterdir())
    with suppress(FileNotFoundError):  # one was closed meanwhile
        return any(path.parent == Path.cwd() and path.name != "in.wav" for path in opened)


@pytest.mark.linux
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, processes.HANG_UP, processes.KILL])
@pytest.mark.slow
def test_an_interruption_leaves_the_old_output(number):
    write("in.wav", np.tile(hoarse(), 200), subtype="PCM_16")
    Path("out.wav").write_text("earlier")
    command = [sys.executable, "-m", "rtvoice", "replay", "in.wav", "out.wav"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        wait_for(lambda: is_writing(process), 300, "the writing to begin")
        process.send_signal(number)
        assert "Traceback" not in process.communicate(timeout=30)[1]
    assert files_here() == ["in.wav", "out.wav"]
    assert Path("out.wav").read_text() == "earlier"


@pytest.mark.parametrize(("prefix", "left"), [([], []), (["nohup"], ["a.wav", "b.wav"])])
@pytest.mark.slow
def test_a_hang_up_removes_every_workers_partial_file_unless_it_is_ignored(prefix, left):
    for name in ("a", "b"):
        write(f"in/{name}.wav", np.tile(hoarse(), 20), subtype="PCM_16")
    as_on_a_usb_stick = "import os, rtvoice.cli; del os.O_TMPFILE; rtvoice.cli.main()"
    command = [*prefix, sys.executable, "-c", as_on_a_usb_stick, "replay", "in", "out"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        wait_for(lambda: any(Path().glob("out/.*.partial")), 300, "a partial file")
        process.send_signal(processes.HANG_UP)
    assert files("out") == left


@pytest.mark.slow
def test_memory_does_not_grow_with_length(cli):
    peaks = []
    for repeats in (10, 10, 200):
        write("in.wav", np.tile(hoarse(), (2, repeats)).T, 48_000, "PCM_16")
        tracemalloc.start()
        assert cli("replay", "in.wav", "out.wav")[0] == 0
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.2 * peaks[1]


@pytest.mark.parametrize("arguments", [(RATE, {"strength": 0.5}), (48_000, {}), (48_000, "paper"), ("48000",), (None,)])
def test_correct_refuses_a_bad_argument(arguments):
    with pytest.raises(ValueError, match=r"Pass Settings|Resample"):
        correct(hoarse(), *arguments)
