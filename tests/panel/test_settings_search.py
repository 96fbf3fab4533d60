"""Find my settings."""

import random
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st
from playwright.sync_api import expect

from rtvoice.analysis.cepstrum import cepstral_peak_db
from rtvoice.panel.preference_model import Candidate
from rtvoice.panel.settings_search import MOST_PAIRS, SettingsSearch
from rtvoice.settings import Settings
from tests.helpers import decibels, is_uncorrected, speak
from tests.panel.helpers import PATIENCE_S, hears
from tools.simulate_listeners import finished, listener, simulate
from tools.sound_server import wait_for

NAMED_ZEROS = {"strength": "Untreated", "projection": "None", "denoise": "Off"}
USUAL = Candidate.of(Settings())
STARTS = [Settings(), Settings(strength=0, method="paper"), Settings(method="paper"), Settings(strength=0.05)]
STARTS += [Settings(strength=0.6, restore={"projection": value, "denoise": value}) for value in (0, 0.5, 1)]


def share(runs, condition):
    return sum(map(condition, runs)) / len(runs)


@pytest.mark.slow
@pytest.mark.parametrize("settings", [STARTS[0], STARTS[5]])
def test_chance_gets_no_verdict_and_good_settings_are_kept(settings):
    present = Candidate.of(settings)
    assert share(simulate(settings, present, 0.5, 1000), lambda run: run.verdict != "unclear" or run.approach < 0) < 0.1
    assert share(simulate(settings, present, 0.8, 200), lambda run: run.approach < 0) < 0.1


@pytest.mark.slow
@pytest.mark.parametrize("ideal", [None, Candidate(1, 1, 1), Candidate(0.3, 0.3, 1), Candidate(1, 0.3, 0.2)])
def test_someone_who_is_right_four_times_in_five_gets_nearer_to_a_distant_ideal(ideal):
    assert share(simulate(Settings(), ideal, 0.8, 400), lambda run: run.approach > 0) >= 0.7


@pytest.mark.parametrize(
    ("ideal", "verdict"),
    [(USUAL, "present"), (Candidate(0, 0.3, 1), "untreated"), (Candidate(0.25, 0.3, 1), "better")],
)
def test_a_sure_listener_gets_just_what_they_like(ideal, verdict):
    search = SettingsSearch(Settings())
    assert finished(search, listener(ideal, 1, random.Random(0))) == (verdict, ideal)
    assert search.number < (10 if ideal == USUAL else MOST_PAIRS + 1)


@pytest.mark.parametrize("place", range(6))
@pytest.mark.parametrize("side", "ab")
def test_one_click_among_pairs_that_sound_the_same_decides_nothing(place, side):
    answers = iter(["same"] * place + [side] + ["same"] * 5)
    assert finished(SettingsSearch(Settings(), random.Random(0)), lambda *_: next(answers)) == ("unclear", USUAL)


@given(st.sampled_from(STARTS), st.floats(0.5, 1), st.floats(0, 0.5), st.randoms(use_true_random=True))
def test_every_pair_differs_and_a_winner_has_beaten_the_present_settings(settings, right, same, chance):
    present, wins, heard = Candidate.of(settings), [], set()
    prefer = listener(Candidate(chance.random(), chance.random(), chance.random()), right, chance)

    def answer(a, b):
        assert a != b
        heard.update((a, b))
        if chance.random() < same:
            return "same"
        wins.append((a, b) if (side := prefer(a, b)) == "a" else (b, a))
        return side

    verdict, winner = finished(search := SettingsSearch(settings, chance), answer)
    assert search.number <= MOST_PAIRS and 0 in {candidate.strength for candidate in heard}
    if verdict in ("better", "untreated"):
        assert wins.count((winner, present)) > wins.count((present, winner))
    else:
        assert winner == present


def test_sides_are_random_and_a_habit_of_pressing_one_seldom_wins():
    searches = [SettingsSearch(Settings(), random.Random(seed)) for seed in range(200)]
    assert len({search.pair["a"] for search in searches}) == 2
    assert share(searches, lambda search: finished(search, lambda *_: "a")[0] != "unclear") < 0.1


def listen_and_answer(desk, liking):
    desk.press("Start the test")
    for number in range(1, MOST_PAIRS + 2):
        desk.sees(re.compile(f"Pair {number} of at most {MOST_PAIRS}| won$|no clear winner"))
        if desk.page.locator("#find-result").is_visible():
            return
        scores = {}
        for side in "AB":
            desk.press(f"Hear {side}")
            scores[side] = liking(side.lower())
        is_same = abs(scores["A"] - scores["B"]) < 0.05
        desk.press("They sound the same" if is_same else f"{max(scores, key=scores.get)} is better")


def test_a_listener_chooses_by_ear_and_saves_the_winner(desk):
    server = desk.server
    server.start_rtvoice("call")
    speak(server)
    speakers, page = server.record("speakers.monitor"), desk.open("find")
    desk.record(5)
    desk.press("Start the test")
    desk.press("A is better")
    desk.sees("Listen to both A and B first")
    desk.assert_accessible()
    desk.assert_fits(desk.control("button", "A is better"))
    desk.control("switch", "Listen as if in a noisy room").click()
    desk.page.wait_for_timeout(500)
    page.reload()
    desk.sees("Pair 1 of")
    expect(desk.control("switch", "Listen as if in a noisy room")).to_be_checked()
    desk.control("switch", "Listen as if in a noisy room").click()
    desk.press("Stop the test")

    listen_and_answer(desk, lambda side: 0)
    desk.sees("There was no clear winner")
    expect(page.locator("#find-save")).to_be_hidden()
    desk.press("Done")

    untreated = desk.client.sound("untreated")

    def likeness_to_untreated(side):
        wait_for(lambda: speakers.take(0.1).std() > 0.02, PATIENCE_S, "the sound")
        return -decibels(desk.client.sound(side) - untreated + 1e-4, untreated)

    listen_and_answer(desk, likeness_to_untreated)
    desk.sees("Your untreated voice won")
    assert desk.saved() == {}
    desk.press("Use my untreated voice")
    desk.sees("Saved.")
    hears(server.record("rtvoice"), is_uncorrected, "the untreated voice")
    assert desk.saved() == {"version": 1, "strength": 0}

    server.rtvoice("bypass", "on")
    listen_and_answer(desk, lambda side: cepstral_peak_db(desk.client.sound(side)))
    desk.sees("These settings won")
    desk.assert_accessible()
    shown = page.locator("#find-winner dd").all_inner_texts()
    desk.press("Save these settings")
    desk.sees("Saved.")
    status = server.status()
    assert not status["bypass"] and status["strength"] == desk.saved()["strength"] > 0
    assert shown == [f"{status[key]:.0%}" if status[key] else none for key, none in NAMED_ZEROS.items()]
    desk.control("link", "Try my voice").click()
    expect(desk.control("button", "Corrected")).to_be_enabled()
    desk.assert_fits(desk.control("slider", "Less room noise"))
    desk.assert_accessible()
