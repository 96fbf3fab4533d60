"""The learned stage: the kernels compute what was trained, and whatever the weights, they stay within bounds."""

import numpy as np
import pytest

from rtvoice import Corrector, correct
from rtvoice.dsp import RATE
from rtvoice.dsp.restore.learned.bands import BANDS
from rtvoice.dsp.restore.learned.network import SHIPPED, shipped_weights
from rtvoice.dsp.restore.learned.smoothing import MOST_DB, MOST_RISE_DB
from tests.dsp.restore.rooms import speech
from tests.helpers import ROOT, band, decibels, hoarse, restore
from tools.channels import room_noise
from tools.training.listening import NO_WEIGHTS, listen

FULL, NONE = restore(smoothing=1), restore(smoothing=0)


def gains_db(sound, weights=None):
    return 20 * np.log10(listen(sound[:, None], FULL, shipped_weights() if weights is None else weights).band_gains)


def test_the_kernels_give_what_the_training_code_does():
    with np.load(ROOT / "tests/pinned/network.npz") as trained:
        voice, wanted_db, wanted = (trained[name].astype(float) for name in ("voice", "gains_db", "out"))
    assert wanted_db.std() > 1 and np.sqrt(np.mean((gains_db(voice) - wanted_db) ** 2)) < 0.05
    out, without = (correct(voice, RATE, settings)[: len(wanted)] for settings in (FULL, NONE))
    assert decibels(out - wanted, without - wanted) < -15


def test_the_weights_are_small():
    assert SHIPPED.stat().st_size < 1e6


@pytest.mark.parametrize("sign", [1, -1])
def test_the_wildest_weights_stay_within_bounds_and_lift_neither_room_nor_breath(sign):
    weights, voice = NO_WEIGHTS.copy(), speech("dysphonic-speech/PT041")[: 3 * RATE]
    weights["output"]["bias"][:BANDS] = sign * 100
    breath = band(700, 4000, 0.6)
    heard = room_noise(
        np.r_[np.zeros(RATE), voice, np.zeros(RATE // 5), 0.003 * breath / breath.std(), np.zeros(RATE)], 40
    )
    gains = gains_db(heard, weights)
    outs = (listen(heard[:, None], FULL, each).sound for each in (weights, NO_WEIGHTS))
    assert 2.9 < abs(gains).max() < MOST_DB + 0.01 and decibels(*outs) < MOST_RISE_DB + 0.1
    assert abs(gains[-round(1.55 * RATE / 128) :]).max() < 0.2


@pytest.mark.parametrize("level", [0.01, 10])
def test_the_level_does_not_matter(level):
    voice = room_noise(speech()[: 4 * RATE], 40)
    assert np.std(gains_db(level * voice) - gains_db(voice)) < 0.1


def test_a_healthy_voice_is_changed_less_than_a_hoarse_one():
    healthy, patient = (gains_db(speech(name)) for name in ("healthy-speech/SJ2003", "dysphonic-speech/PT041"))
    assert np.sqrt(np.mean(healthy**2)) < 0.6 * np.sqrt(np.mean(patient**2))


def test_it_glides_to_nothing_and_the_sound_is_then_as_without_it():
    voice, corrector = np.tile(hoarse(), 2), Corrector(FULL)
    first = corrector.process(voice[: len(voice) // 2])
    corrector.adjust(smoothing=0)
    out, without = np.r_[first, corrector.process(voice[len(first) :])], Corrector(NONE).process(voice)
    assert decibels(first - without[: len(first)], first) > -30 and np.array_equal(out[-RATE:], without[-RATE:])
