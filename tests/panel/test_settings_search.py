"""Find my settings."""

import itertools

import pytest
from playwright.sync_api import expect

from rtvoice.analysis.cepstrum import cepstral_peak_db
from rtvoice.panel.settings_search import PAIRS, UNTREATED, SettingsSearch
from rtvoice.settings import Settings, changed
from tests.helpers import is_uncorrected, speak
from tests.panel.helpers import PATIENCE_S, hears
from tools.sound_server import wait_for

STARTS = [Settings(), Settings(strength=0, method="paper")]
STARTS += [Settings(strength=0.6, restore={"projection": value, "denoise": value}) for value in (0, 0.1, 0.8, 0.9, 1)]


def judged(settings, liking):
    test = SettingsSearch(settings)
    while not test.result:
        a, b = (liking(test.pair[side]) for side in "ab")
        test.answer("same" if a == b else "a" if a > b else "b")
    return test.result


@pytest.mark.parametrize("settings", STARTS)
def test_whatever_is_answered_six_real_pairs_are_heard_and_the_winner_is_among_them(settings):
    for answers in itertools.product(("a", "b", "same"), repeat=PAIRS):
        test, heard = SettingsSearch(settings), set()
        for answer in answers:
            assert test.pair["a"] != test.pair["b"]
            heard |= set(test.pair.values())
            test.answer(answer)
        verdict, winner = test.result
        assert {UNTREATED, winner} <= heard
        assert (verdict == "untreated") == (changed(settings, winner.changes()).strength == 0)


def test_it_finds_what_a_listener_likes():
    start = Settings(restore={"projection": 0.4, "denoise": 1})
    verdict, winner = judged(start, lambda c: c.strength + c.projection - c.denoise / 2)
    assert (verdict, winner.strength, winner.projection, winner.denoise) == ("corrected", 1, 1, 0.3)
    verdict, winner = judged(start, lambda c: -abs(c.strength - 0.6) - c.projection)
    assert (verdict, winner.strength, winner.projection) == ("corrected", 0.6, 0.05)
    assert judged(start, lambda c: -c.strength) == ("untreated", UNTREATED)
    assert judged(start, lambda c: 0)[0] == "unclear"


def test_sides_are_random_and_a_habit_of_pressing_one_wins_nothing():
    tests = [SettingsSearch(Settings()) for _ in range(40)]
    assert len({test.pair["a"] for test in tests}) == 2
    for test in tests:
        for _ in range(PAIRS):
            test.answer("a")
        assert test.result[0] == "unclear"


def listen_and_answer(desk, liking):
    desk.press("Start the test")
    for number in range(1, PAIRS + 1):
        desk.sees(f"Pair {number} of {PAIRS}")
        scores = {}
        for side in "AB":
            desk.press(f"Hear {side}")
            scores[side] = liking(side.lower())
        desk.press(f"{max(scores, key=scores.get)} is better")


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
    desk.press("Stop the test")

    def hoarseness_heard(side):
        wait_for(lambda: speakers.take(0.1).std() > 0.02, PATIENCE_S, "the sound")
        sound = speakers.take(0.4)
        desk.press(f"Hear {side.upper()}")
        wait_for(lambda: speakers.take(0.1).std() < 0.001, PATIENCE_S, "the pause")
        return -cepstral_peak_db(sound)

    listen_and_answer(desk, hoarseness_heard)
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
    assert shown == [f"{status[key]:.0%}" if status[key] else "None" for key in ("strength", "projection", "denoise")]
    desk.control("link", "Try my voice").click()
    expect(desk.control("button", "Corrected")).to_be_enabled()
    desk.assert_accessible()
