"""Real recordings whose numbers would mislead: each gets the right value, a null, or a warning that says what to do."""

import json
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
import soundfile
import soxr

from tests.helpers import hoarse, real_voice, shared

pytestmark = pytest.mark.slow


def analyzed(cli, *arguments):
    (row,) = json.loads(cli("analyze", *arguments, "--json")[1])
    return row


def coded(name, options):
    if not shutil.which("ffmpeg"):
        pytest.skip("needs ffmpeg; tools/test installs it")
    source = shared("voices/healthy-vowel/LA9015.flac")
    subprocess.run(["ffmpeg", "-v", "error", "-i", source, "-t", "1", "-c:a", *options.split(), name], check=True)
    return name


def test_a_low_rough_voice_keeps_its_pitch(cli):
    row = analyzed(cli, shared("misread/PT012-a.flac"))
    assert row["pitch_hz"] < 200 and row["cpps_db"] == pytest.approx(10.9, abs=0.1) and not row["warnings"]


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("note.opus", "libopus -b:a 16k -application voip -ar 16000", "saved as Opus at 1"),
        ("note.webm", "libopus -b:a 32k", "saved as Opus"),
        ("memo.m4a", "aac -b:a 48k", "saved as AAC at"),
        ("in-disguise.wav", "libmp3lame -b:a 32k", "saved as MP3 at 32 kbit/s"),
        ("phone.wav", "libgsm_ms -ar 8000", "saved as GSM"),
        ("dictated.wav", "adpcm_ima_wav -ar 16000", "saved as ADPCM"),
        ("fine.opus", "libopus -b:a 96k", None),
        ("fine.mp3", "libmp3lame -b:a 128k", None),
        ("small.flac", "flac -ar 8000", None),
        ("small.m4a", "alac -ar 8000", None),
        ("phone.wav", "pcm_mulaw -ar 8000", None),
    ],
)
def test_formats_that_move_the_measures_are_named(cli, name, options, words):
    warnings = analyzed(cli, coded(name, options))["warnings"]
    assert words in warnings[0] if words else not warnings


@pytest.mark.parametrize("room_db", [-20, -45, -300])
def test_waits_at_the_ends_are_named_with_the_part_to_measure(cli, room_db):
    samples, rate = real_voice("healthy-vowel/LA9015")
    room = np.random.default_rng(0).normal(0, samples.std() * 10 ** (room_db / 20), rate)
    soundfile.write("waits.wav", np.concatenate([room, samples, room]), rate)
    plain, padded = (
        analyzed(cli, shared("voices/healthy-vowel/LA9015.flac")),
        analyzed(cli, "waits.wav", "--start", 0.3),
    )
    flags = re.search(r"--start \S+ --end [\d.]*\d", " ".join(padded["warnings"]))[0].split()
    part = analyzed(cli, "waits.wav", *flags)
    assert part["cpps_whole_db"] == pytest.approx(plain["cpps_whole_db"], abs=0.7) and not part["warnings"]


@pytest.mark.parametrize("name", ["healthy-vowel/LA9015", "dysphonic-vowel/PT047", "cancer-phrase/svd1047"])
@pytest.mark.parametrize("low_rate", [8000, 11_025])
def test_a_low_rate_saved_as_a_high_one_has_the_same_nulls(cli, name, low_rate):
    samples, rate = real_voice(name)
    soundfile.write("low.wav", low := soxr.resample(samples, rate, low_rate), low_rate)
    soundfile.write("high.wav", soxr.resample(low, low_rate, 44_100), 44_100)
    low, high = analyzed(cli, "low.wav"), analyzed(cli, "high.wav")
    assert high["spectral_factor_db"] is None and high["undefined"] == low["undefined"]


def test_visits_go_by_their_dates_and_say_what_cannot_be_compared(cli):
    Path("visits").mkdir()
    for name in ("28.01.2026.wav", "15.03.2026.flac", "02.06.2026.wav"):
        soundfile.write(f"visits/{name}", hoarse(0.6), 22_050)
    for given in (["visits"], sorted(Path("visits").iterdir())):
        assert cli("analyze", *given, "--report", "r.html")[0] == 0
        page = Path("r.html").read_text()
        assert re.findall(r'class="file">(\d+)', page) == ["28", "15", "02"]
        assert "order of the dates" in page and "cannot all be compared" not in page
    coded("visits/note.opus", "libopus -b:a 16k")
    cli("analyze", "visits", "--report", "r.html")
    page = Path("r.html").read_text()
    assert "order of their names" in page and "cannot all be compared" in page
    assert "Visits 1, 2, 3: WAV" in page and "Visit 4: Opus" in page
