"""A listening test, from the recordings through a real browser to its results."""

import base64
import csv
import io
import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import soundfile

from rtvoice import correct
from rtvoice.analysis.loudness import at_loudness, loudness_lufs
from rtvoice.dsp import RATE
from rtvoice.study import statistics
from rtvoice.study.answers import Sheet, answers_in, read_key
from rtvoice.study.clips import matched
from rtvoice.study.results import results_page
from rtvoice.synthesis import hoarse_aiuole
from tests.helpers import chromium, decibels, hoarse
from tools.channels import room_noise

NAMES = ["=ada", "&amp;bo", "cy", "di"]


@pytest.fixture
def made(cli):
    Path("in").mkdir()
    voice = np.r_[hoarse_aiuole(), np.zeros(RATE), hoarse_aiuole()]
    for number, name in enumerate(NAMES):
        soundfile.write(f"in/{name}.wav", room_noise(voice / (1 + 3 * number), 30 + 3 * number), RATE)
    status, out, errors = cli("study", "make", "in", "out", "--listeners", "4", "--seed", "7")
    assert (status, errors) == (0, "") and "patients' voices" in out
    return read_key(Path("out/key.json"))


def data_of(listener):
    return json.loads(re.search(r'id="test">(.*?)</script>', Path(f"out/{listener}.html").read_text("utf-8"))[1])


def test_nothing_in_a_page_gives_the_condition_away(made):
    text = re.sub(r'"[\w+/=]{99,}"', "", Path("out/listener-1.html").read_text("utf-8"))
    assert not re.search("untreated|restore|repeat|seed|rtvoice|\\.wav", text)
    data, by_condition = data_of("listener-1"), {}
    for shown, trial in zip(data["trials"], made.listeners["listener-1"], strict=True):
        for clip, condition in zip(shown["clips"], trial.conditions, strict=True):
            by_condition[trial.recording, condition] = base64.b64decode(data["sounds"][clip])
    for recording in range(len(NAMES)):
        pair = [by_condition[recording, condition] for condition in (0, 1)]
        plain, treated = (soundfile.read(io.BytesIO(clip))[0] for clip in pair)
        pause = slice(len(plain) // 2 - 2000, len(plain) // 2 + 6000)
        assert len(pair[0]) == len(pair[1]) and abs(decibels(plain[pause], treated[pause])) < 2
        assert decibels(plain - treated, plain) > -15 and max(abs(loudness_lufs(x) + 26) for x in (plain, treated)) < 1
    assert len({tuple(trials) for trials in made.listeners.values()}) == 4
    sides = [trial.conditions for trials in made.listeners.values() for trial in trials]
    assert min(sides.count((0, 1)), sides.count((1, 0))) > 8


def test_only_a_noisy_recording_is_called_so_and_a_vowel_gets_only_faint_noise():
    def masked(sound):
        return matched(sound, [sound, correct(sound)], np.random.default_rng(0))

    words, vowel = np.r_[hoarse_aiuole(), np.zeros(RATE), hoarse_aiuole()], masked(hoarse())
    assert [masked(room_noise(words, snr_db)).is_masked for snr_db in (30, 5)] == [True, False]
    plain = at_loudness(hoarse(), -26)[1000:-1000]
    assert vowel.is_masked and decibels(vowel.sounds[0][1000:-1000] - plain, plain) < -35


def test_the_seed_gives_the_same_study_and_a_key_is_never_replaced(made, cli):
    assert cli("study", "make", "in", "again", "--listeners", "4", "--seed", "7")[0] == 0
    assert Path("again/listener-2.html").read_text("utf-8") == Path("out/listener-2.html").read_text("utf-8")
    assert "holds a study already" in cli("study", "make", "in", "out")[2]
    assert "no condition" in cli("study", "make", "in", "new", "--conditions", "untreated", "restor")[2]


def test_a_planted_effect_is_found_and_too_few_answers_are_named(made, cli):
    assert "no answers yet" in cli("study", "score", "out")[2]
    for number, (listener, trials) in enumerate(made.listeners.items()):
        answers = [
            {"preferred": "ab"[trial.conditions.index(1)]}
            if len(trial.conditions) == 2
            else {"severity": 40 + 9 * trial.recording + number - 20 * trial.conditions[0], "naturalness": 50}
            for trial in trials
        ]
        sheet = {"study": made.study, "listener": listener, "answers": answers}
        Path(f"out/answers-{listener}.json").write_text(json.dumps(sheet), encoding="utf-16")
        status, out, _ = cli("study", "score", "out")
        assert status == 0 and ("too few answers" in out) == (number < 2)
    assert re.search(
        r"severity -20.0 .*: better\n.*naturalness .*: no difference shown\n.*preference \+1.00 .*: better", out
    )
    rows = list(csv.DictReader(Path("out/results.csv").read_text("utf-8").splitlines()))
    assert {row["recording"] for row in rows} == {"'=ada.wav", "&amp;bo.wav", "cy.wav", "di.wav"}
    assert len(rows) == 4 * (2 * 13 + 8)
    worse = [replace(answer, value=-answer.value) for answer in answers_in(Sheet(**sheet), made)]
    assert "&amp;amp;bo.wav" in results_page(worse, made)
    Path("out/other.json").write_text(json.dumps(sheet | {"study": "another"}))
    status, _, errors = cli("study", "score", "out")
    assert status == 1 and "other.json answers another study" in errors


def simulated(random, speakers, listeners, effect=0.0, spread=0.0):
    """With `spread`, speakers and listeners each have an effect of their own, around the mean `effect`."""

    def rated():
        own = effect + spread * (random.normal(size=(speakers, 1)) + random.normal(size=listeners))
        return np.round(random.normal(50, 12, (2, speakers, listeners)) + np.stack([0 * own, own]))

    found = {
        "severity": rated(),
        "naturalness": rated(),
        "preference": random.choice([-1.0, 1], (2, speakers, listeners)),
    }
    found["severity"][:, : speakers // 3, 0] = np.nan  # one listener stopped early
    return found


@pytest.mark.parametrize(("speakers", "listeners", "spread"), [(4, 3, 0), (12, 5, 0), (12, 5, 10), (30, 12, 6)])
def test_listeners_who_guess_seldom_get_a_finding(speakers, listeners, spread):
    random = np.random.default_rng(0)
    runs = [statistics.changes(simulated(random, speakers, listeners, 0, spread))[1] for _ in range(600)]
    assert np.mean([any(change.direction for change in run) for run in runs]) < 0.055


def test_an_effect_among_noisy_listeners_is_found_with_the_patient_who_got_worse():
    random = np.random.default_rng(0)
    assert np.mean([statistics.changes(simulated(random, 16, 8, -12, 3))[1][0].direction for _ in range(100)]) > 0.9
    found = simulated(random, 16, 12, -12)
    found["severity"][1, 9] += 60
    assert [row[0].direction < 0 for row in statistics.patients_changes(found, 1)] == [n == 9 for n in range(16)]


def test_agreement_is_shrout_and_fleisss_for_their_example():
    ratings = [[9, 2, 5, 8], [6, 1, 3, 2], [8, 4, 6, 8], [7, 1, 2, 6], [10, 5, 6, 9], [6, 2, 4, 7]]
    assert statistics.agreement(np.array([ratings], float)) == pytest.approx(0.29, abs=0.005)


@pytest.mark.slow
@pytest.mark.linux
def test_a_listener_uses_the_keyboard_alone_stops_and_goes_on(made, cli):
    from axe_playwright_python.sync_playwright import Axe
    from playwright.sync_api import expect

    address, trials = Path("out/listener-1.html").resolve().as_uri(), made.listeners["listener-1"]

    def keys(*names):
        for name in names:
            page.keyboard.press(name)

    def play():
        keys("Tab", "Enter")
        page.wait_for_timeout(250)

    with chromium() as browser:
        page, requested = browser.new_context(offline=True).new_page(), []
        page.on("request", lambda request: requested.append(request.url[:5]))
        page.goto(address)
        keys("Tab", "Enter", "Tab", "Tab", "Tab", "Tab", "Enter")
        expect(page.get_by_role("alert")).to_have_text("Play it first.")
        assert not Axe().run(page).violations_count
        for number, trial in enumerate(trials):
            if number in (0, 5):
                page.reload()
                keys("Tab", "Enter")
            expect(page.locator("#place")).to_contain_text(f"{number + 1} of {len(trials)}")
            play()
            if len(trial.conditions) == 1:
                keys("Tab", "PageUp", "Tab", "ArrowLeft", "Tab", "Enter")
            else:
                play()
                keys("Tab", "Space", "Tab", "Enter")
        with page.expect_download() as download:
            keys("Tab", "Enter")
        download.value.save_as("out/answers.json")
        elsewhere = browser.new_context().new_page()
        elsewhere.goto(address)
        elsewhere.locator("#file").set_input_files("out/answers.json")
        expect(elsewhere.get_by_text("Thank you")).to_be_visible()
        assert set(requested) <= {"file:", "data:", "blob:"} and cli("study", "score", "out")[0] == 0
        page.goto(Path("out/results.html").resolve().as_uri())
        expect(page.get_by_text("21 of 21")).to_be_visible()
        assert not Axe().run(page).violations_count
    answers = json.loads(Path("out/answers.json").read_text("utf-8"))["answers"]
    assert answers == [{"severity": 60, "naturalness": 49}] * 13 + [{"preferred": "a"}] * 8
