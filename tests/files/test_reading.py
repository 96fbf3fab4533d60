"""Files as other programs leave them: joined, piped, padded, misnamed, cut and damaged."""

import ctypes.util
import gc
import os
import shutil
import struct
import subprocess
import sys
from pathlib import Path

import numpy as np
import psutil
import pytest
import soundfile

from rtvoice.dsp import RATE
from rtvoice.files.folders import find_recordings
from rtvoice.files.recording import Recording
from tests.helpers import ROOT, decibels, hoarse

SECONDS = 4


@pytest.fixture(scope="module")
def encoded(tmp_path_factory):
    """The voice as FFmpeg writes it with these arguments, which end in a format. `piped` leaves its header unfilled."""
    if not shutil.which("ffmpeg"):
        pytest.skip("needs ffmpeg; tools/test installs it")
    folder, made = tmp_path_factory.mktemp("encoded"), {}
    soundfile.write(folder / "v.wav", hoarse(SECONDS), RATE)

    def encode(arguments, piped=False):
        if (arguments, piped) not in made:
            *options, container = arguments.split()
            command = ["ffmpeg", "-v", "error", "-y", "-i", "v.wav", *options, "-f", container, "-" if piped else "out"]
            printed = subprocess.run(command, cwd=folder, check=True, capture_output=True).stdout
            made[arguments, piped] = printed or (folder / "out").read_bytes()
        return made[arguments, piped]

    return encode


def opened(content, name="no-ending"):
    Path(name).write_bytes(content)
    recording = Recording(Path(name))
    assert len(samples := recording.read()) == recording.frames
    assert abs(decibels(samples, hoarse(SECONDS))) < 3.5
    return recording.frames / recording.rate, " ".join(recording.warnings)


def nsp(samples):
    sound = (32767 * samples).astype("<i2").tobytes()
    header = b"HEDR" + struct.pack("<I20sIIHH", 32, b"Jan 01 00:00:00 2000", RATE, len(samples), 1000, 0xFFFF)
    chunks = header + b"SDA_" + struct.pack("<I", len(sound)) + sound
    return b"FORMDS16" + struct.pack("<I", len(chunks)) + chunks


KINDS = ["wav", "aiff", "au", "caf", "w64", "flac", "ogg", "opus", "mp3", "adts", "webm", "-movflags faststart ipod"]


@pytest.mark.parametrize("kind", KINDS)
def test_joined_and_padded_files_are_read_whole_without_a_warning(encoded, kind):
    assert opened(encoded(kind) * 2) == (pytest.approx(2 * SECONDS, abs=0.2), "")
    if kind not in ("au", "w64", "caf"):  # their sound may run to the end of the file
        assert opened(encoded(kind) + bytes(2000)) == (pytest.approx(SECONDS, abs=0.1), "")


@pytest.mark.parametrize(
    "pair", [("ogg", "-ar 44100 -ac 2 ogg"), ("ogg", "opus"), ("mp3", "-ar 16000 -ac 2 mp3"), ("flac", "-ar 8000 flac")]
)
def test_joined_parts_may_differ(encoded, pair):
    seconds, warnings = opened(b"".join(map(encoded, pair)))
    assert seconds == pytest.approx(2 * SECONDS, abs=0.25) and "different rates" in warnings


@pytest.mark.parametrize("kind", ["flac", "-q:a 4 -write_xing 0 mp3", "webm", "aiff", "au", "caf", "mpegts"])
def test_a_header_without_a_length(encoded, kind):
    assert opened(encoded(kind, piped=True), "note.mpeg") == (pytest.approx(SECONDS, abs=0.1), "")


@pytest.mark.parametrize("kind", KINDS)
def test_a_cut_file_is_used_with_a_warning(encoded, kind):
    seconds, warnings = opened(encoded(kind)[: len(encoded(kind)) * 7 // 10 + 1])
    assert 0.4 * SECONDS < seconds < 0.8 * SECONDS and "missing" in warnings


@pytest.mark.parametrize("kind", ["flac", "ogg", "opus", "mp3", "adts", "-movflags faststart ipod"])
def test_reading_goes_on_after_damage(encoded, kind):
    content = bytearray(encoded(kind))
    content[len(content) // 2 : len(content) // 2 + 800] = bytes(800)
    seconds, warnings = opened(content)
    assert 0.45 * SECONDS < seconds < SECONDS and "damaged" in warnings


def test_a_wav_header_that_stopped_counting(encoded):
    content = bytearray(encoded("wav"))
    struct.pack_into("<I", content, content.index(b"data") + 4, 2 * RATE)
    seconds, warnings = opened(content)
    assert seconds == SECONDS and "not finished" in warnings
    assert opened(encoded("wav") + b"iXML" + struct.pack("<I", 9000) + b"x" * 9000) == (SECONDS, "")


def test_a_second_sound_track_is_not_dropped_in_silence(encoded):
    assert "2 sound tracks" in opened(encoded("-map 0 -map 0 matroska"))[1]


@pytest.mark.parametrize(("codec", "subtype"), [("pcm_f32le", "FLOAT"), ("pcm_s24le", "PCM_24"), ("aac", "PCM_16")])
def test_the_resolution_is_known_in_any_container(encoded, codec, subtype):
    Path("a.mov").write_bytes(encoded(f"-c:a {codec} mov"))
    assert Recording(Path("a.mov")).subtype == subtype


def test_opus_keeps_the_rate_of_its_source(encoded):
    Path("a.opus").write_bytes(encoded("-ar 16000 opus"))
    assert Recording(Path("a.opus")).rate == 16_000


def test_with_the_systems_own_libsndfile(encoded):
    if not ctypes.util.find_library("sndfile"):
        pytest.skip("needs the system's libsndfile")
    for name, kind in (("a.m4a", "ipod"), ("a.webm", "webm")):
        Path(name).write_bytes(encoded(kind))
    Path("a.nsp").write_bytes(nsp(hoarse()))
    Path("notes").write_text("not sound")
    code = (
        "import sys, pathlib; sys.modules['_soundfile_data'] = None\n"
        "from rtvoice.files.folders import find_recordings\n"
        "from rtvoice.files.recording import Recording\n"
        "print([Recording(pathlib.Path(f'a.{ending}')).frames > 0 for ending in ('m4a', 'webm', 'nsp')])\n"
        "print(find_recordings(pathlib.Path()).skipped)"
    )
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert result.stdout == "[True, True, True]\n['Skipped notes: it holds no sound.']\n"


def test_a_folder_gives_every_recording_and_names_the_rest(encoded):
    for folder in ("in/.trash", "elsewhere"):
        Path(folder).mkdir(parents=True)
    recordings = {"a.MOV": encoded("mov"), "b.mkv": encoded("matroska"), "c.nsp": nsp(hoarse()), "d": encoded("mp3")}
    others = {
        "e.png": (ROOT / "docs/reference/paper-claims.png").read_bytes(),
        "f.csv": b"1,2\n" * 999,
        ".g.wav": encoded("wav"),
    }
    others["notes.txt"] = (ROOT / "README.md").read_text().encode("utf-16")
    others["h.bin"] = np.random.default_rng(0).bytes(50_000)
    for name, content in (recordings | others | {".trash/i.wav": encoded("wav")}).items():
        Path("in", name).write_bytes(content)
    soundfile.write("elsewhere/j.sph", hoarse(), RATE, format="NIST")
    Path("in/linked").symlink_to("../elsewhere")
    Path("in/loop").symlink_to(".")
    os.mkfifo("in/pipe")
    contents = find_recordings(Path("in"))
    assert [path.name for path in contents.recordings] == [*recordings, "j.sph"]
    skipped = {sentence.removeprefix("Skipped in/").partition(":")[0] for sentence in contents.skipped}
    assert skipped == {*others, ".trash", "loop", "pipe"}


def test_reading_leaves_no_threads_for_a_forked_process_to_wait_on(encoded):
    Path("voice.flac").write_bytes(encoded("flac"))
    gc.collect()
    gc.disable()
    try:
        before = psutil.Process().num_threads()
        assert len(Recording(Path("voice.flac")).read()) == SECONDS * RATE
        assert psutil.Process().num_threads() <= before
    finally:
        gc.enable()
