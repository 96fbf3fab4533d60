"""Several patients on one computer, and the table and the pages that a clinician gets."""

import csv
import re
import shutil
from pathlib import Path

import pytest
import soundfile

from rtvoice import Settings
from rtvoice.build import version_line
from rtvoice.dsp import RATE
from rtvoice.files.profiles import profile_path
from rtvoice.files.settings_file import load_settings, settings_path
from rtvoice.synthesis import aiuole_at_home, synthesise_voice
from tests.helpers import HOARSE, hoarse


def test_one_patients_settings_do_not_reach_the_next(cli):
    soundfile.write("high.wav", synthesise_voice(2, 300, **HOARSE), RATE)
    assert cli("set", "gain_db=3", "strength=0.5", "--save")[0] == 0
    before = settings_path(None).read_text()
    assert "Starting from the standard settings" in cli("tune", "high.wav", "--profile", "Åsa Berg")[1]
    assert settings_path(None).read_text() == before and cli("profile")[1] == "Åsa Berg\n"
    said = cli("replay", "high.wav", "out.wav", "--profile", "åsa berg")[1]
    assert re.match(r"Using the profile Åsa Berg: gain_db=3.0 restore.pitch_floor=[7-9]\d", said)
    assert (
        f"Using the settings in {settings_path(None)}: strength=0.5 gain_db=3.0\n"
        in cli("replay", "high.wav", "o.wav")[1]
    )
    assert "Choose one of: Åsa Berg" in cli("replay", "high.wav", "out.wav", "--profile", "Bo")[2]
    assert "cannot name a profile" in cli("tune", "high.wav", "--profile", "../settings")[2]
    assert "only one" in cli("--config", "a.toml", "demo", "--profile", "Åsa Berg")[2]


def test_a_profile_holds_neither_microphone_nor_gain_and_goes_home_as_a_file(cli):
    assert cli("set", "input=Desk", "gain_db=9", "restore.projection=0.8", "--save", "--profile", "Ada")[0] == 0
    assert load_settings(None) == Settings(input="Desk", gain_db=9)
    assert cli("profile", "export", "Ada", "Ada.toml")[0] == 0
    assert not re.search("Desk|gain", Path("Ada.toml").read_text() + profile_path("Ada").read_text())
    assert cli("profile", "import", "Ada.toml")[1] == "Added the profile Ada\n"
    cli("set", "strength=0.2", "--save", "--profile", "Ada")
    assert cli("profile", "import", "Ada.toml")[1] == "Added the profile Ada 2\n"
    assert load_settings(profile_path("Ada 2")) == Settings(input="Desk", gain_db=9, restore={"projection": 0.8})
    assert cli("profile", "remove", "Ada")[0] == 0 and cli("profile", "list")[1] == "Ada 2\n"


def test_compare_gives_a_row_for_each_recording_and_leads_with_the_voiced_figure(cli):
    soundfile.write("=a.wav", hoarse(), RATE)
    Path("broken.wav").write_text("no")
    status, out, errors = cli("compare", "=a.wav", "broken.wav", "--csv")
    (row,) = csv.DictReader(out.splitlines())
    assert status == 1 and "broken.wav" in errors and "Using" not in errors
    assert list(row)[:2] == ["file", "cpps_db_before"] and row["file"] == "'=a.wav"
    before, after, change = (float(row[f"hnr_db_{side}"]) for side in ("before", "after", "change"))
    assert change == pytest.approx(after - before, abs=1e-3) and change > 3
    assert f"{change:+.1f}" in cli("compare", "=a.wav")[1]
    cli("set", "strength=0.5", "--save")
    assert "strength=0.5" in cli("compare", "=a.wav", "--csv")[2]


@pytest.mark.slow
def test_reports_record_what_made_them_and_know_our_own_output(cli):
    soundfile.write("a.wav", aiuole_at_home(), RATE)
    cli("replay", "a.wav", "b.wav")
    shutil.copy("b.wav", "copy.wav")
    cli("analyze", "a.wav", "copy.wav", "--report", "visits.html")
    page = Path("visits.html").read_text()
    assert page.count("was corrected by rtvoice") == 1 and "cannot all be compared" in page and version_line() in page
    pages = []
    for radius in (0.2, 0.9):
        cli("set", f"paper.radius={radius}", "paper.m=20", "--save")
        cli("analyze", "a.wav", "--report", "r.html")
        pages.append(Path("r.html").read_text())
        assert f"m = 20, d = 4 and a radius of {radius}" in pages[-1] and "restore.pitch_floor=60" in pages[-1]
    assert len({re.search(r'src="([^"]*)" alt="Recurrence', page)[1] for page in pages}) == 2


@pytest.mark.slow
def test_sweep_draws_each_radius(cli):
    soundfile.write("a.wav", hoarse(), RATE)
    assert cli("sweep", "a.wav", "s.html", "--radii", "0.1", "1", "-m", "20")[0] == 0
    page = Path("s.html").read_text()
    assert [page.count(f'alt="{name}') for name in ("Waveform", "Spectrogram", "Recurrence", "Spectral")] == [
        3,
        3,
        2,
        1,
    ]
    untreated, small, large = map(float, re.findall(r"HNR (\S+) dB", page))
    assert abs(small - untreated) < 0.5 < large - untreated and "paper.m=20" in page
