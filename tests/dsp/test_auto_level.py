"""The automatic level follows the user's speech, and nothing else."""

import numpy as np
import pytest
import soundfile
import soxr
from scipy import signal

from rtvoice import Corrector, Settings, correct
from rtvoice.dsp import RATE
from tests.dsp.restore.rooms import speech
from tests.dsp.restore.test_other_sounds import NAMES, next_room, outburst
from tests.helpers import decibels, noise, shared
from tools.amplifier import in_a_quiet_room, load
from tools.loop import Loop, close_loop

EVEN = Settings(auto_level=True)


def in_hiss(sound, level=1e-4):
    return sound + np.random.default_rng(0).normal(0, level, len(sound))


def at(voice, level_db):
    return voice / voice.std() * 10 ** (level_db / 20)


def gains_db(sound, settings=EVEN):
    """What the level adds, for each tenth of a second."""
    outs = [correct(sound, RATE, each) for each in (settings, settings.model_copy(update={"auto_level": False}))]
    even, plain = (out[: len(out) // 2205 * 2205].reshape(-1, 2205).std(axis=1) for out in outs)
    return 20 * np.log10(even / plain)


@pytest.mark.parametrize("method", ["restore", "paper"])
@pytest.mark.parametrize("level_db", [-52, -35, -20])
def test_any_level_comes_out_the_same(level_db, method):
    heard = in_hiss(at(speech(), level_db), 10 ** (level_db / 20) / 100)
    out = correct(heard, RATE, Settings(auto_level=True, method=method))
    assert 20 * np.log10(out[4 * RATE :].std()) == pytest.approx(-27, abs=2.5)


@pytest.mark.parametrize("name", NAMES)
def test_a_voice_that_fades_stays_even(name):
    voice = np.resize(at(speech(name), -30), 40 * RATE)
    faded, steady = (correct(in_hiss(voice * fall), RATE, EVEN) for fall in (np.geomspace(1, 1 / 8, len(voice)), 1))
    assert abs(decibels(faded[-10 * RATE :], steady[-10 * RATE :])) < 3


@pytest.mark.parametrize("name", ["NYU1022", "PT004"])
def test_a_halting_or_whispering_voice_is_followed_too(name):
    voice = np.resize(at(speech(f"dysphonic-speech/{name}"), -30), 60 * RATE)
    fall = np.maximum(np.geomspace(1, 1 / 64, len(voice)), 1 / 8)
    faded, steady = (correct(in_hiss(voice * size, 1.8e-4), RATE, EVEN) for size in (fall, 1))
    assert abs(decibels(faded[40 * RATE : 50 * RATE], steady[40 * RATE : 50 * RATE])) < 4


@pytest.mark.parametrize("name", NAMES)
def test_a_sudden_fall_is_made_up_and_the_return_is_no_blast(name):
    voice = at(speech(name), -30)
    out, steady = (correct(in_hiss(np.r_[voice, size * voice, voice]), RATE, EVEN) for size in (1 / 8, 1))
    fallen, back = (
        slice(len(voice) + 7 * RATE, len(voice) + 10 * RATE),
        slice(2 * len(voice), 2 * len(voice) + 3 * RATE),
    )
    assert decibels(out[fallen], steady[fallen]) > -6 and decibels(out[back], steady[back]) < 7
    assert abs(decibels(out[-4 * RATE :], steady[-4 * RATE :])) < 3


@pytest.mark.parametrize("name", [*NAMES, "dysphonic-speech/BL02", "dysphonic-speech/NYU1005"])
def test_it_holds_still_through_a_minute_of_the_next_room(name):
    """The last two have the timbre and the pitch of that talker."""
    voice = at(speech(name), -40)
    heard = in_hiss(np.r_[voice, np.zeros(RATE), at(next_room(60 * RATE), -59)], 3e-5)
    assert np.ptp(gains_db(heard)[-590:]) < 1


@pytest.mark.parametrize("sound", sorted(path.stem for path in shared("homes/noises").iterdir()))
def test_a_home_in_which_nobody_has_spoken_is_not_lifted(sound):
    heard = soundfile.read(shared(f"homes/noises/{sound}.flac"))[0]
    assert gains_db(in_hiss(at(heard, -55), 3e-5)).max() < 1


def test_a_cough_is_not_lifted_and_leaves_the_level_alone():
    voice = at(speech(), -45)
    cough = at(outburst("cough", voice), -22)
    gains, calm = (gains_db(in_hiss(np.r_[voice, size * cough, voice])) for size in (1, 0))
    before, after = len(voice) // 2205 - 1, (len(voice) + len(cough)) // 2205 + 15
    assert gains[before + 3 : after - 17].max() < 8 and gains[after] == pytest.approx(calm[after], abs=1)


@pytest.mark.parametrize("name, seconds, kind", [("PT037", 5, "laugh"), ("PT004", 6, "cough")])
def test_an_outburst_is_not_taken_for_the_users_level(name, seconds, kind):
    """The first swells slowly. The second speaker has hardly any voice to be known by."""
    voice, gap = at(speech(f"dysphonic-speech/{name}")[: seconds * RATE], -40), np.zeros(RATE // 3)
    sound = at(outburst(kind, voice), -22)
    after, calm = (correct(in_hiss(np.r_[voice, gap, size * sound, gap, voice]), RATE, EVEN) for size in (1, 0))
    later = slice(RATE - len(voice), 4 * RATE - len(voice))
    assert abs(decibels(after[later], calm[later])) < 3


@pytest.mark.parametrize("name", ["PT013", "PT049"])
def test_a_fall_is_made_up_though_the_words_are_others(name):
    voice = at(speech(f"dysphonic-speech/{name}"), -30)
    before, after = voice[: 8 * RATE], np.resize(voice[8 * RATE :], 7 * RATE)
    out, steady = (correct(in_hiss(np.r_[before, size * after], 1.8e-4), RATE, EVEN) for size in (1 / 8, 1))
    assert decibels(out[-4 * RATE :], steady[-4 * RATE :]) > -6


def test_the_size_of_a_block_does_not_matter():
    heard, corrector = in_hiss(0.3 * speech()[: 4 * RATE]), Corrector(EVEN)
    pieces = np.concatenate([corrector.process(block) for block in np.array_split(heard, 301)])
    assert np.array_equal(pieces, Corrector(EVEN).process(heard)) and decibels(pieces, heard) > 3


def test_it_does_not_push_against_the_feedback_guard():
    room = load(shared("homes/rooms/arroyo-livingroom.flac"))
    said, corrector = in_a_quiet_room(np.tile(speech(), 2)), Corrector(EVEN)
    said *= 0.003 / said.std()
    played = close_loop(said, (room, room), Loop(6), lambda heard, out: corrector.process(heard, played=out))
    path = corrector._path._state[0]
    assert path["auto_level"]["gain_db"] < 15 and path["canceller"]["loop"]["guard"]["lowered_db"] < 12
    assert -6 < decibels(played[-8 * RATE :], said) < 15


def test_hiss_alone_passes_as_without_it():
    heard = 0.01 * noise(3)
    assert np.array_equal(Corrector(EVEN).process(heard), Corrector().process(heard))


@pytest.mark.parametrize("rate", [8_000, 16_000, 48_000])
def test_the_level_is_the_same_at_any_rate(rate):
    heard = in_hiss(at(speech(), -45), 5e-5)
    out = soxr.resample(correct(soxr.resample(heard, RATE, rate), rate, EVEN), rate, RATE)
    assert abs(decibels(out[4 * RATE : -RATE], correct(heard, RATE, EVEN)[4 * RATE : len(out) - RATE])) < 1


@pytest.mark.parametrize("method", ["restore", "paper"])
def test_what_lies_above_the_methods_band_is_lifted_too(method):
    voice = soxr.resample(at(speech(), -45), RATE, 48_000)
    heard = voice * (1 + 0.2 * np.cos(2 * np.pi * 15_000 * np.arange(len(voice)) / 48_000))
    plain, even = (correct(heard, 48_000, Settings(method=method, auto_level=on))[200_000:] for on in (False, True))
    top = signal.butter(10, 13_000, "high", fs=48_000, output="sos")
    assert decibels(even, plain) > 10
    assert decibels(signal.sosfilt(top, even), signal.sosfilt(top, plain)) == pytest.approx(
        decibels(even, plain), abs=1.5
    )
