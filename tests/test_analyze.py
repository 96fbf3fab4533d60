"""`analyze` and its report."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest
import soundfile

from rtvoice.analysis.measures import MEASURES
from rtvoice.dsp import RATE
from rtvoice.synthesis import synthesise_voice
from tests.helpers import chromium, hoarse, noise


def write(name, samples, rate=RATE):
    Path(name).parent.mkdir(exist_ok=True)
    soundfile.write(name, samples, rate)
    return name


def test_json_has_one_object_for_each_file_in_order(cli):
    write("z.wav", hoarse())
    write("folder/b.wav", np.zeros(RATE))
    write("folder/a.wav", synthesise_voice(1, 200, jitter=0.002, breath_db=-30))
    status, out, errors = cli("analyze", "z.wav", "absent.wav", "folder", "--json")
    rough, absent, clear, silent = rows = json.loads(out)
    assert status == 1 and "absent.wav" in errors and absent["error"]
    assert [row["file"] for row in rows] == ["z.wav", "absent.wav", "folder/a.wav", "folder/b.wav"]
    assert all(set(row) == {"file", "kind", "seconds", "rate", "error", "undefined", *MEASURES} for row in rows)
    assert rough["healthy_index"] < 0 < clear["healthy_index"]
    assert silent["cpps_db"] is None and "silent" in silent["undefined"]["cpps_db"]


def test_table_and_csv(cli):
    name = write('=1+1,"x".wav', hoarse())
    table = cli("analyze", name)[1]
    assert "not a diagnosis" in table and all(measure.title in table for measure in MEASURES.values())
    (row,) = csv.DictReader(cli("analyze", name, "--csv")[1].splitlines())
    assert row["file"] == f"'{name}"
    assert float(row["healthy_index"]) < 0
    assert float(row["pitch_hz"]) == pytest.approx(140, abs=2)


def test_the_report_in_a_browser_on_a_phone(cli):
    name = write("<img src=x onerror=alert(1)>.wav", hoarse())
    assert cli("analyze", name, "--report", "report.html")[0] == 0
    with chromium() as browser:
        page, requests = browser.new_page(viewport={"width": 340, "height": 700}), []
        page.on("request", lambda request: requests.append(request.url))
        page.goto(address := Path("report.html").resolve().as_uri())
        assert [url for url in requests if not url.startswith("data:")] == [address]
        assert page.inner_text(".file") == name
        assert page.evaluate("[...document.images].map(i => i.naturalWidth > 0 && i.alt.length > 0)") == [True] * 7
        page.keyboard.press("Tab")
        page.keyboard.press("Space")
        assert page.evaluate("[...document.querySelectorAll('audio')].map(a => a.paused)") == [False, True]
        page.focus("summary")
        page.keyboard.press("Enter")
        assert page.get_by_role("rowheader", name="Pseudo-entropy").is_visible()
        assert page.evaluate("document.documentElement.scrollWidth") <= 340


def test_reports_on_awkward_recordings(cli):
    assert cli("analyze", write("hiss.wav", noise(1), 8000), "--report", "r.html")[0] == 0
    assert "No steady pitch" in (page := Path("r.html").read_text()) and "lacks the band" in page
    assert "silent" in cli("analyze", write("none.wav", np.zeros(RATE)), "--report", "n.html")[2]
    assert "input itself" in cli("analyze", "none.wav", "--report", "none.wav")[2]
    assert not Path("n.html").exists()
