"""Only the speaker is lifted: not a keyboard, not the next room, and not the room after a mute."""

import numpy as np
import pytest
import soundfile
from scipy import signal

from rtvoice import Corrector, correct
from rtvoice.dsp import RATE
from tests.dsp.restore.rooms import in_a_room, speech
from tests.helpers import band, decibels, hoarse, noise, restore, shared
from tools.channels import room_noise
from tools.corpus import entries

NAMES = ["dysphonic-speech/PT049", "dysphonic-speech/PT041", "healthy-speech/SJ5009"]
PAUSE = 6 * RATE


def typing(length):
    keys = np.resize(soundfile.read(shared("homes/noises/typing.flac"))[0], length)
    return keys / keys.std()


def next_room(length):
    talk = in_a_room(np.resize(speech("healthy-speech/BL04"), length), snr_db=80)[:, 0]
    talk = signal.sosfilt(signal.butter(1, 1500, fs=RATE, output="sos"), talk)
    return talk / talk.std()


def rise_db(name, other, projection=0.3):
    """Of another sound 19 dB below the voice, between two sentences, against the voice."""
    voice = np.concatenate([speech(name), np.zeros(PAUSE), speech(name)])
    heard = room_noise(voice + 0.03 * 10 ** (-19 / 20) * other(len(voice)), 45)
    out = correct(heard, RATE, restore(projection=projection))
    spoken, between = slice(len(speech(name))), slice(len(speech(name)) + RATE // 2, len(speech(name)) + PAUSE)
    return decibels(out[between], heard[between]) - decibels(out[spoken], heard[spoken])


@pytest.mark.parametrize("name", NAMES)
def test_typing_between_sentences_falls(name):
    assert rise_db(name, typing) < -6


@pytest.mark.parametrize("projection", [0.3, 1])
@pytest.mark.parametrize("name", NAMES)
def test_a_talker_in_the_next_room_does_not_rise(name, projection):
    assert rise_db(name, next_room, projection) < 0


def burst(low, high, seconds, dying_s):
    sound = band(low, high, seconds)
    return 0.012 * sound / sound.std() * (0.3 + 2 * np.exp(-np.arange(len(sound)) / (dying_s * RATE)))


@pytest.mark.parametrize(
    "consonant",
    [burst(300, 2500, 0.04, 0.006), burst(2500, 8000, 0.06, 0.012), burst(4500, 9000, 0.15, 9)],
    ids=list("pts"),
)
@pytest.mark.parametrize("keys", [0, 0.003], ids=["quiet", "typing"])
def test_a_first_consonant_keeps_its_level(consonant, keys):
    before = np.concatenate([speech(), keys * typing(3 * RATE), np.zeros(RATE // 4)])
    heard = room_noise(np.concatenate([before, consonant, 0.3 * hoarse()]), 45)
    first = slice(len(before), len(before) + len(consonant))
    assert decibels(correct(heard)[first], heard[first]) > -1.5


@pytest.mark.slow
def test_no_ordinary_recording_is_taken_for_typing_or_a_cough():
    for entry in entries(shared("voices")):
        corrector, samples = Corrector(), entry.voice().samples
        for block in np.array_split(samples, len(samples) // 2048):
            corrector.process(block)
            assert corrector._path.method.state["keystrokes"]["typing"] < 0.1, entry.path
            assert not corrector._path.method.state["shaping"]["talker"]["is_outburst"], entry.path


def outburst(kind, voice):
    if kind == "laugh":
        loudest = np.convolve(voice**2, np.ones(RATE // 5), "valid").argmax()
        return np.tile(voice[loudest:][: RATE // 5] * signal.windows.tukey(RATE // 5, 0.6), 12)
    if kind == "door":
        return band(80, 1500, 0.6) * np.exp(-np.arange(round(0.6 * RATE)) / (0.15 * RATE))
    return np.tile(np.pad(band(300, 3000, 0.35), (0, RATE // 20)), 5)


@pytest.mark.parametrize("kind", ["cough", "laugh", "door"])
@pytest.mark.parametrize("name", NAMES)
def test_the_voice_is_the_same_after_an_outburst(name, kind):
    voice, gap = 0.3 * speech(name)[: 7 * RATE], np.zeros(RATE // 3)
    sound = outburst(kind, voice)
    parts = [np.r_[voice, gap, size * voice.std() * sound / sound.std(), gap, voice] for size in (8, 0)]
    hiss = np.random.default_rng(0).normal(0, voice.std() / 60, len(parts[0]))
    after, calm = (correct(part + hiss)[-6 * RATE : -3 * RATE] for part in parts)
    bright = signal.butter(4, (1900, 4000), "band", fs=RATE, output="sos")
    assert abs(decibels(after, calm)) < 1.5
    assert abs(decibels(signal.sosfilt(bright, after), signal.sosfilt(bright, calm))) < 1.5


def test_a_talker_who_stays_louder_is_taken_up():
    voice = speech()
    heard = room_noise(np.concatenate([0.1 * voice, voice, voice]), 60)
    bright, last = signal.butter(4, (1900, 4000), "band", fs=RATE, output="sos"), slice(-len(voice), None)
    out, usual = (signal.sosfilt(bright, correct(sound))[last] for sound in (heard, heard[len(voice) :]))
    assert abs(decibels(out, usual)) < 1


@pytest.mark.parametrize("louder_db", [10, 18])
@pytest.mark.parametrize("name", NAMES[:2])
def test_the_voice_is_the_same_after_a_louder_visitor(name, louder_db):
    voice, visitor = 0.3 * speech(name), speech("healthy-speech/BL04")[: 8 * RATE]
    parts = [np.r_[voice, size * visitor * voice.std() / visitor.std(), voice] for size in (10 ** (louder_db / 20), 0)]
    hiss = np.random.default_rng(0).normal(0, voice.std() / 60, len(parts[0]))
    after, calm = (correct(part + hiss)[-len(voice) :][4 * RATE : 8 * RATE] for part in parts)
    assert abs(decibels(after, calm)) < 1.5


def test_a_speaker_who_drops_their_voice_is_taken_up_again():
    voice = speech()
    heard = room_noise(np.concatenate([voice, 0.15 * voice, 0.15 * voice]), 60)
    out = correct(heard)
    soon, later = slice(len(voice), 2 * len(voice)), slice(2 * len(voice), None)
    assert decibels(out[soon], heard[soon]) > -2.5 and decibels(out[later], heard[later]) > -1


@pytest.mark.parametrize("hiss", [0, 1e-5], ids=["zeros", "dither"])
def test_the_room_is_remembered_over_a_mute(hiss):
    heard = room_noise(np.pad(speech(), (0, 3 * RATE)), 20)
    heard = np.insert(heard, -2 * RATE, 10 * hiss * noise(4))
    out = correct(heard)
    before, back = slice(-round(6.5 * RATE), -6 * RATE - 1000), slice(-2 * RATE, -RATE)
    assert decibels(out[back], out[before]) < 2 and decibels(out[back], heard[back]) < -10


def between_phrases(name, sound, level_db, gap_s, projection):
    """How much `sound` gains on the voice, when it comes `gap_s` before each of three strong syllables."""
    voice = speech(name)
    loudest = np.convolve(voice**2, np.ones(RATE // 5), "valid").argmax()
    phrase = np.resize(np.roll(voice, -loudest), 2 * RATE) * signal.windows.tukey(2 * RATE, 0.02)
    sound = sound * signal.windows.tukey(len(sound), 0.5)
    sound = np.pad(sound / sound.std() * phrase.std() * 10 ** (level_db / 20), (RATE // 10, round(gap_s * RATE)))
    spoken, other = np.tile(np.r_[phrase, 0 * sound], 4), np.tile(np.r_[0 * phrase, sound], 4)
    heard = room_noise(np.pad(spoken + other, (RATE, 0)), 45)
    out, heard = correct(heard, RATE, restore(projection=projection))[RATE:], heard[RATE:]
    return decibels(out[other != 0], heard[other != 0]) - decibels(out[spoken != 0], heard[spoken != 0])


@pytest.mark.parametrize(("projection", "most_db"), [(0.3, 0.5), (1, 1)])
@pytest.mark.parametrize("name", NAMES)
def test_a_breath_does_not_gain_on_the_voice(name, projection, most_db):
    assert between_phrases(name, band(700, 4000, 0.45), -20, 0.1, projection) < most_db


@pytest.mark.parametrize("name", NAMES)
def test_an_h_and_an_s_are_not_taken_for_breaths(name):
    assert between_phrases(name, band(700, 4000, 0.08), -20, 0, 0.3) > -1
    assert between_phrases(name, band(4500, 9000, 0.2), -20, 0, 0.3) > 0.5
