"""`analyze` and its report."""

import csv
import json
import signal
import subprocess
import sys
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
import soundfile
import soxr
from scipy.signal.windows import tukey

from rtvoice.analysis import evidence, examination
from rtvoice.analysis.measures import MEASURES
from rtvoice.dsp import RATE
from rtvoice.synthesis import synthesise_voice
from tests.helpers import chromium, hoarse, noise

RELEASED_COLUMNS = (
    "file,kind,healthy_index,pitch_hz,cpps_db,hnr_db,jitter_percent,shimmer_percent,spectral_factor_db,pseudo_entropy,"
    "pseudo_correlation_dimension,autocorrelation_zero_ms,lyapunov_exponent_per_ms,prediction_error,"
    "jitter_ppq5_percent,shimmer_apq5_percent,transition_peaks_per_s,residual_noise_db,seconds,rate,error,undefined,"
)


def write(name, samples, rate=RATE):
    Path(name).parent.mkdir(exist_ok=True)
    soundfile.write(name, samples, rate)
    return name


def analyzed(cli, *arguments):
    (row,) = json.loads(cli("analyze", *arguments, "--json")[1])
    return row


def test_json_has_one_object_for_each_file_in_order(cli):
    write("z.wav", hoarse())
    write("folder/b.wav", np.zeros(RATE))
    write("folder/a.wav", synthesise_voice(1, 200, jitter=0.002, breath_db=-30))
    status, out, errors = cli("analyze", "z.wav", "absent.wav", "folder", "--json")
    rough, absent, clear, silent = rows = json.loads(out)
    assert status == 1 and "absent.wav" in errors and absent["error"]
    assert [Path(row["file"]).as_posix() for row in rows] == ["z.wav", "absent.wav", "folder/a.wav", "folder/b.wav"]
    facts = {"file", "kind", "seconds", "rate", "error", "undefined", "warnings"}
    assert all(set(row) == {*facts, *MEASURES} and row["warnings"] == [] for row in rows)
    assert rough["healthy_index"] < 0 < clear["healthy_index"]
    assert silent["cpps_db"] is None and "silent" in silent["undefined"]["cpps_db"]


def test_table_and_csv(cli):
    name = write("=1+1,x.wav" if sys.platform == "win32" else '=1+1,"x".wav', hoarse())
    table = cli("analyze", name)[1]
    assert "not a diagnosis" in table and all(measure.title in table for measure in MEASURES.values())
    (row,) = csv.DictReader(cli("analyze", name, "--csv")[1].splitlines())
    assert row["file"] == f"'{name}"
    assert ",".join(row).startswith(RELEASED_COLUMNS)
    assert float(row["healthy_index"]) < 0
    assert float(row["pitch_hz"]) == pytest.approx(140, abs=2)


@pytest.mark.slow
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
        assert "more regular" in (summary := page.inner_text(".summary")) and "healthy" not in summary
        assert "%" in page.inner_text(".measure:has-text('Heard in a noisy room')")
        assert "projection" in (footer := page.inner_text("footer")) and "denoise" in footer
        page.keyboard.press("Enter")
        page.emulate_media(media="print")
        assert page.get_by_role("rowheader", name="Pseudo-entropy").is_visible()


@pytest.mark.slow
def test_reports_on_awkward_recordings(cli):
    assert cli("analyze", write("hiss.wav", noise(1), 8000), "--report", "r.html")[0] == 0
    assert "No steady pitch" in (page := Path("r.html").read_text()) and "lacks the band" in page
    assert "silent" in cli("analyze", write("none.wav", np.zeros(RATE)), "--report", "n.html")[2]
    assert "input itself" in cli("analyze", "none.wav", "--report", "none.wav")[2]
    assert not Path("n.html").exists()


@pytest.mark.slow
def test_a_warning_shows_in_every_form(cli):
    name = write("loud.wav", np.clip(12 * hoarse(0.6), -1, 1))
    Path("r.html").write_text("my notes")
    (warning,) = analyzed(cli, name)["warnings"]
    _, table, errors = cli("analyze", name, "--report", "r.html")
    assert "clipped" in warning and warning in table and warning in Path("r.html").read_text()
    assert "r.kept.html" in errors and Path("r.kept.html").read_text() == "my notes"
    assert next(csv.DictReader(cli("analyze", name, "--csv")[1].splitlines()))["warnings"] == warning
    assert "loud.wav is clipped" in cli("replay", name, "out.wav")[2]


@pytest.mark.parametrize("hertz", [40, 55, 700, 1100])
@pytest.mark.slow
def test_a_pitch_beyond_the_usual_range(cli, hertz):
    name = write("saw.wav", hertz * np.arange(44_100) / 44_100 % 1 - 0.5, 44_100)
    found = analyzed(cli, name)
    given = analyzed(cli, name, "--pitch-floor", 0.7 * hertz, "--pitch-ceiling", 2 * hertz)
    for row in (found, given):
        assert row["pitch_hz"] == pytest.approx(hertz, rel=0.01)
        assert row["jitter_percent"] < 1 and row["hnr_db"] > 15 and row["residual_noise_db"] < -15
        assert row["healthy_index"] is None
    assert "outside 60 to 500 Hz" in found["warnings"][0] and not given["warnings"]
    assert "misread" in analyzed(cli, name, "--pitch-floor", 60, "--pitch-ceiling", 500)["warnings"][0]
    assert "outside 60 to 500 Hz" in cli("replay", name, "out.wav")[2]


@pytest.mark.parametrize("hertz", [60, 502])
def test_a_pitch_on_the_limit(cli, hertz):
    row = analyzed(cli, write("a.wav", synthesise_voice(0.6, hertz, breath_db=-30)))
    assert row["pitch_hz"] == pytest.approx(hertz, rel=0.01) and "at the edge of" in row["warnings"][0]


def test_a_part_a_channel_and_a_kind(cli):
    low, high = (synthesise_voice(0.8, hertz, breath_db=-20) for hertz in (110, 190))
    name = write("two.wav", np.stack([np.clip(np.concatenate([9 * low, high]), -1, 1), np.tile(low, 2)], axis=1))
    part = analyzed(cli, name, "--channel", 1, "--start", "0:00,9", "--end", 1.5)
    assert (part["pitch_hz"], part["seconds"]) == pytest.approx((190, 0.6), rel=0.01) and not part["warnings"]
    other = analyzed(cli, name, "--channel", 2, "--start", 1, "--end", 9)
    assert other["pitch_hz"] == pytest.approx(110, rel=0.01) and "ends at 1.60 s" in other["warnings"][0]
    speech = analyzed(cli, name, "--channel", 2, "--start", 1, "--kind", "speech")
    assert (other["kind"], speech["kind"]) == ("vowel", "speech") and speech["healthy_index"] != other["healthy_index"]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--channel 2", "no channel 2"),
        ("--channel 0", "from 1"),
        ("--start 5", "lasts 1.50 s"),
        ("--start 1 --end 1", "not after"),
        ("--end nan", "such as 2.5"),
        ("--pitch-floor 600", "raise --pitch-ceiling"),
        ("--pitch-floor 1", "from 20"),
        ("a.wav --report r.html --strength 1", "one recording"),
        ("--report -", ".html"),
    ],
)
def test_refusals(cli, flags, words):
    status, _, errors = cli("analyze", write("a.wav", hoarse()), *flags.split())
    assert status and words in errors


def test_a_high_rate_measures_like_an_ordinary_one(cli):
    ordinary, high = (analyzed(cli, write("a.wav", soxr.resample(hoarse(), RATE, r), r)) for r in (44_100, 192_000))
    assert (high["rate"], high["seconds"]) == (192_000, 1.5)
    for key in ("healthy_index", "pitch_hz", "cpps_whole_db", "hnr_db"):
        assert high[key] == pytest.approx(ordinary[key], abs=0.1), key


@pytest.mark.slow
def test_pieces_agree_with_the_whole_and_nothing_is_computed_twice(cli, monkeypatch):
    def counted(name, source):
        return lambda *arguments: calls.update([name]) or source(*arguments)

    calls = Counter()
    for name, source in evidence.SOURCES.items():
        monkeypatch.setitem(evidence.SOURCES, name, counted(name, source))
    room = noise(2) / 200  # a whole piece of it must count as a pause
    sounds = [room, hoarse(1.8), room[: RATE // 5], synthesise_voice(2, 150, "i", breath_db=-25) / 2]
    name = write("long.wav", np.concatenate([sound * tukey(len(sound), 0.05) for sound in sounds]))
    whole = analyzed(cli, name, "--kind", "vowel")
    assert calls == dict.fromkeys(evidence.SOURCES, 1)
    monkeypatch.setattr(examination, "PIECE_S", 2)
    pieces = analyzed(cli, name, "--kind", "vowel")
    assert set(calls.values()) == {1 + 3}
    for key in MEASURES.keys() - {"transition_peaks_per_s"}:  # the only transition lies on a cut
        assert pieces[key] == pytest.approx(whole[key], rel=0.1, abs=0.05), key


@pytest.mark.slow
def test_csv_keeps_its_finished_rows_when_interrupted():
    names = [write("a.wav", hoarse(0.5))] * 200
    command = [sys.executable, "-m", "rtvoice", "analyze", *names, "--csv"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        lines = [process.stdout.readline(), process.stdout.readline()]
        process.send_signal(signal.SIGINT)
        assert "Traceback" not in process.communicate(timeout=60)[1]
    assert process.returncode == 130 and next(csv.DictReader(lines))["file"] == "a.wav"


@pytest.mark.slow
def test_visits_side_by_side(cli):
    for name, hertz in (("visit10 <b>.wav", 125), ("visit2.wav", 150), ("visit1.wav", 140)):
        write(f"visits/{name}", synthesise_voice(0.6, hertz, breath_db=-20))
    write("visits/visit3.wav", np.clip(9 * synthesise_voice(1, 110, "aiuaiu", breath_db=-20), -1, 1))
    Path("visits/visit4.wav").write_text("not sound")
    assert cli("analyze", "visits", "--report", "r.html")[0] == 1
    with chromium() as browser:
        page = browser.new_page(viewport={"width": 340, "height": 700})
        page.goto(Path("r.html").resolve().as_uri())
        assert page.locator(".file").all_inner_texts() == [f"visit{n}.wav" for n in (1, 2, 3, 4, "10 <b>")]
        cells = [cell.strip() for cell in page.locator("tr", has_text="Pitch, Hz").locator("td").all_text_contents()]
        assert cells[:6] == ["140", "150 (+10)", "110", "\N{EN DASH}", "125 (-25)", "vowel -15"]
        assert "clipped" in page.inner_text("li:nth-child(3)") and "be read" in page.inner_text("li:nth-child(4)")
        assert page.evaluate("[...document.images].map(i => i.naturalWidth > 0 && i.alt.length > 0)") == [True] * 6
        assert page.evaluate("document.documentElement.scrollWidth") <= 340
        page.emulate_media(media="print")
        page.set_viewport_size({"width": 680, "height": 700})  # A4 within its margins
        assert page.evaluate("document.documentElement.scrollWidth") <= 680
