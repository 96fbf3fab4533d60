import numpy as np
import pytest

from rtvoice.analysis.carrying import audibility_percent, listener_noise, room_db
from rtvoice.dsp import RATE
from tests.helpers import hoarse, noise, tone


def test_a_sound_like_the_noise_is_audible_by_its_margin():
    # 3 dB above the noise is 60% of the way from -15 to 15 dB; frames scatter, and logarithms read a little low.
    assert 55 < audibility_percent(listener_noise(5 * RATE)) < 60


def test_loudness_alone_gains_nothing_but_brightness_does():
    assert audibility_percent(hoarse() * 0.01) == pytest.approx(audibility_percent(hoarse()))
    assert audibility_percent(np.diff(hoarse())) > audibility_percent(hoarse()) + 5
    assert audibility_percent(tone(120, 1)) < 2


def test_the_depth_of_the_pauses():
    words = np.tile(np.concatenate([noise(0.5), 0.01 * noise(0.5, seed=1)]), 4)
    assert room_db(words) == pytest.approx(41, abs=1.5)
    assert room_db(hoarse()) is None
