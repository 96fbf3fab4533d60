"""What restore does across a room: it knows that the room rings, and cancels its tail."""

import numpy as np
import pytest
from scipy import signal

from rtvoice import Corrector, correct
from rtvoice.dsp import RATE
from rtvoice.synthesis import synthesise_voice
from tests.dsp.restore.rooms import front_end, in_a_room, likeness_db, speech
from tests.helpers import HOARSE, decibels, noise, restore, shared
from tools.channels import across_a_room, room_noise, room_response
from tools.corpus import entries


def ringing_after(heard):
    corrector = Corrector()
    corrector.process(heard)
    return corrector._path.method.state["microphones"]["reverberance"]["degree"][0]


def advised_share(heard):
    """Of the time, for which a headset is advised."""
    corrector, advised = Corrector(), []
    for block in np.array_split(heard, len(heard) // 2048):
        corrector.process(block)
        advised.append(corrector._path.method.is_reverberant)
    return np.mean(advised)


@pytest.mark.parametrize("name", ["dysphonic-speech/PT049", "dysphonic-speech/PT087", "healthy-speech/SJ5009"])
def test_a_ringing_room_is_told_from_a_hoarse_speaker(name):
    voice = speech(name)
    assert ringing_after(voice) < 0.3 and ringing_after(room_noise(voice, 15)) < 0.3
    assert ringing_after(in_a_room(voice)) > 0.7


def test_a_rumble_is_not_taken_for_ringing():
    assert ringing_after(signal.sosfilt(signal.butter(4, 150, fs=RATE, output="sos"), noise(20))) == 0


@pytest.mark.slow
def test_no_recording_made_at_the_lips_is_advised_a_headset():
    for entry in entries(shared("voices")):
        samples = np.tile(entry.voice().samples, 2)
        assert advised_share(samples) == advised_share(room_noise(samples, 10)) == 0, entry.path


def test_a_headset_is_advised_in_a_hall_until_it_is_put_on():
    voice = np.tile(speech(), 2)
    hall = in_a_room(voice, ring_s=1.0)
    assert advised_share(hall) > 0.5
    assert advised_share(in_a_room(voice, ring_s=0.2)) == 0
    assert advised_share(np.concatenate([hall[:, 0], voice])) < 0.55


def test_the_tail_is_cancelled_and_a_second_microphone_cancels_more():
    voice, response = np.tile(speech(), 2), room_response(microphones=2)
    heard, early = room_noise(across_a_room(voice, response), 35), across_a_room(voice, response[:512])[:, 0]
    untreated, one, two = (likeness_db(x, early) for x in (heard[:, 0], front_end(heard[:, 0]), front_end(heard)))
    assert untreated + 0.7 < one < two - 1


def test_a_tail_is_not_lifted():
    word = synthesise_voice(0.25, 140, "e", **HOARSE) * signal.windows.tukey(5512, 0.05)
    heard = in_a_room(np.tile(np.pad(word, (0, 11_025)), 16), ring_s=0.6, snr_db=60)
    before, after = (
        x.reshape(16, -1)[8:, 7000:11_000] for x in (heard[:, 0], correct(heard, RATE, restore(projection=1)))
    )
    assert decibels(after, before) < 0


@pytest.mark.parametrize("microphones", [1, 2])
@pytest.mark.parametrize("faults", [{}, HOARSE], ids=["clear", "hoarse"])
def test_a_held_vowel_is_not_predicted_away(microphones, faults):
    voice = speech()
    vowel = synthesise_voice(8, 140, **faults)
    heard = in_a_room(np.concatenate([voice, vowel * voice.std() / vowel.std()]), microphones)
    before, after = (np.split(x[-7 * RATE :], 14) for x in (heard[:, 0], front_end(heard)))
    changes = [decibels(*pair) for pair in zip(after, before, strict=True)]
    assert min(changes) > (-1 if microphones == 1 else -3) and abs(changes[-2] - changes[1]) < 0.5


@pytest.mark.slow
def test_the_prediction_never_diverges():
    voice, random = speech()[: 5 * RATE], np.random.default_rng(0)
    square = 0.9 * signal.square(np.arange(2 * RATE) / 9) * (np.arange(2 * RATE) // 3000 % 2)
    odd = [np.zeros((2 * RATE, 2)), np.outer(square, (1, -0.999)), np.column_stack([noise(2), 1e-4 * noise(2, 1)])]
    pieces = []
    for seed in range(24):
        pieces += [10 ** random.uniform(-3, 0) * in_a_room(voice, 2, seed=seed), odd[seed % 3]]
    heard = np.concatenate(pieces)
    out = front_end(heard)
    whole = len(out) // RATE * RATE
    before, after = (np.mean(x[:whole].reshape(-1, RATE) ** 2, axis=1) for x in (abs(heard).max(axis=1), out))
    assert (after[:-1] < 2 * np.maximum(before[:-1], 1e-4 * before[1:]) + 1e-8).all()  # joining looks 3 ms ahead
