"""Find my settings."""

import itertools
import random
import re
from collections import Counter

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
from tools.simulate_listeners import HABITS, Ear, finished, listener, simulate, verdict_share
from tools.sound_server import wait_for

NAMED_ZEROS = {"strength": "Untreated", "smoothing": "None", "projection": "None", "denoise": "Off"}
USUAL = Candidate.of(Settings())
STARTS = [Settings(), Settings(strength=0, method="paper"), Settings(method="paper"), Settings(strength=0.05)]
STARTS += [Settings(strength=0.6, restore={"projection": value, "denoise": value}) for value in (0, 0.5, 1)]


def share(runs, condition):
    return sum(map(condition, runs)) / len(runs)


@pytest.mark.slow
@pytest.mark.parametrize("settings", [STARTS[0], STARTS[5]])
def test_no_habit_gets_more_verdicts_than_chance_and_good_settings_are_kept(settings):
    shares = [verdict_share(settings, habit, 100, seed) for seed, habit in enumerate(HABITS.values())]
    assert sum(shares) / len(shares) < 0.1 and max(shares) < 0.18  # 100 runs have a standard error of 0.03
    assert share(simulate(settings, Candidate.of(settings), Ear(), 200), lambda run: run.approach < 0) < 0.1


@pytest.mark.slow
@pytest.mark.parametrize("ideal", [None, Candidate(1, 1, 1), Candidate(0.3, 0.3, 1), Candidate(1, 0.3, 0.2)])
def test_someone_who_is_right_four_times_in_five_gets_nearer_to_a_distant_ideal(ideal):
    assert share(simulate(Settings(), ideal, Ear(), 400), lambda run: run.approach > 0) >= 0.7


@pytest.mark.parametrize(
    ("ideal", "verdict"),
    [(USUAL, "present"), (Candidate(0, 0.3, 1), "untreated"), (Candidate(0.25, 0.3, 1), "better")],
)
def test_a_sure_listener_gets_just_what_they_like(ideal, verdict):
    search = SettingsSearch(Settings())
    assert finished(search, listener(ideal, Ear(right=1), random.Random(0))) == (verdict, ideal)
    assert search.number < (12 if ideal == USUAL else MOST_PAIRS + 1)


@pytest.mark.parametrize("place", range(6))
@pytest.mark.parametrize("side", "ab")
def test_one_click_among_pairs_that_sound_the_same_decides_nothing(place, side):
    answers = iter(["same"] * place + [side] + ["same"] * 5)
    assert finished(SettingsSearch(Settings(), random.Random(0)), lambda *_: next(answers)) == ("unclear", USUAL)


@given(st.sampled_from(STARTS), st.floats(0.5, 1), st.floats(0, 0.5), st.randoms(use_true_random=True))
def test_a_winner_has_beaten_the_present_settings_and_changes_nothing_that_sounded_the_same(
    settings, right, same, chance
):
    present, wins, heard, alike = Candidate.of(settings), [], set(), []
    prefer = listener(Candidate(chance.random(), chance.random(), chance.random()), Ear(right), chance)

    def answer(a, b):
        assert a != b
        heard.update((a, b))
        if chance.random() < same:
            alike.append((a, b))
            return "same"
        wins.append((a, b) if (side := prefer(a, b)) == "a" else (b, a))
        return side

    verdict, winner = finished(search := SettingsSearch(settings, chance), answer)
    assert search.number <= MOST_PAIRS and 0 in {candidate.strength for candidate in heard}
    if verdict in ("better", "untreated"):
        assert alike or wins.count((winner, present)) > wins.count((present, winner))
    else:
        assert winner == present
    for a, b in alike:
        for slider in range(3 if a.strength and b.strength else 1):
            low, high = sorted((a.place[slider], b.place[slider]))
            old, new = present.place[slider], winner.place[slider]
            assert old == new or not (low <= old <= high and low <= new <= high)


def pairs_heard(ideal, ear, seed):
    """And the verdict."""
    chance, pairs = random.Random(seed), []
    prefer = listener(ideal, ear, chance)
    return pairs, finished(SettingsSearch(Settings(), chance), lambda *pair: pairs.append(pair) or prefer(*pair))


def test_a_pair_comes_again_on_either_side_and_not_too_often():
    swaps = []
    for seed in range(60):
        pairs, _ = pairs_heard(Candidate(1, 1, 1), Ear(), seed)
        swaps += [one != other for one, other in itertools.pairwise(pairs) if set(one) == set(other)]
        assert max(len(list(run)) for _, run in itertools.groupby(pairs, set)) <= 3
        assert max(Counter(map(frozenset, pairs)).values()) <= 6
    assert sum(swaps) / len(swaps) == pytest.approx(0.5, abs=0.12)


def test_a_setting_that_makes_no_audible_difference_stays():
    _, (verdict, winner) = pairs_heard(Candidate(1, 1, 1), Ear(right=1, hears_denoise=False), 0)
    assert (verdict, winner) == ("better", Candidate(1, 1, 1))


def test_a_preference_for_the_untreated_voice_is_asked_again_and_the_winner_meets_it():
    untreated = Candidate(0, 0.3, 1)
    pairs, (verdict, winner) = pairs_heard(Candidate(0.25, 1, 0), Ear(right=1), 0)
    assert set(pairs[0]) == set(pairs[1]) == {USUAL, untreated}
    assert verdict == "better" and {winner, untreated} in map(set, pairs)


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


def test_the_verdict_follows_a_slider_that_moves_afterwards(pipewire_desk):
    desk = pipewire_desk
    speak(desk.server)
    page = desk.open("find")
    desk.record(3)
    expect(desk.control("button", "Start the test")).to_be_visible()
    usual = desk.client.sound("corrected")
    listen_and_answer(desk, lambda side: -decibels(desk.client.sound(side) - usual + 1e-4, usual))
    desk.sees("Your present settings won")
    expect(page.locator("#find-save")).to_be_hidden()
    desk.client.act("set", changes={"strength": 0.4})
    desk.sees("Your earlier settings won")
    desk.press("Go back to these settings")
    desk.sees("Saved.")
    assert desk.saved()["strength"] == 1
