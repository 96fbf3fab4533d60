"""A Corrector at other rates than its own, and samples on the wrong scale."""

import copy
import warnings

import numpy as np
import pytest
import soxr

from rtvoice import Corrector, Settings, correct
from rtvoice.dsp import RATE
from rtvoice.synthesis import hoarse_aiuole
from tests.helpers import decibels, hoarse, restore, tone

RATES = [8000, 11_025, 16_000, 24_000, 32_000, 44_100, 48_000, 96_000, 192_000]


def aligned(corrector, sound):
    return np.r_[corrector.process(sound), corrector.flush()][corrector.latency :]


@pytest.mark.parametrize("rate", RATES)
def test_it_streams_what_correct_gives_whatever_the_blocks(rate):
    voice = soxr.resample(hoarse_aiuole(), RATE, rate)
    whole = (corrector := Corrector(rate=rate)).process(voice)
    corrector.reset()
    blocks = np.split(voice, np.sort([0, 1, 2, *np.random.default_rng(0).integers(len(voice), size=150)]))
    outs = [corrector.process(block) for block in blocks[:80]]
    outs += map((corrector := copy.deepcopy(corrector)).process, blocks[80:])
    assert list(map(len, outs)) == list(map(len, blocks)) and abs(np.concatenate(outs) - whole).max() < 1e-9
    for settings, most_db in ((restore(smoothing=0), -20), (None, -15)):  # the network hears how the resamplers differ
        assert decibels(aligned(Corrector(settings, rate), voice) - correct(voice, rate, settings), voice) < most_db


@pytest.mark.parametrize("rate", RATES)
def test_its_latency_is_exact_and_under_40_ms(rate):
    sound = tone(440, 0.5, rate) + tone(0.38 * rate, 0.5, rate)
    assert decibels(aligned(Corrector(Settings(strength=0), rate), sound)[200:-200] - sound[200:-200], sound) < -60
    slowest = Settings(method="paper", paper={"m": 150, "d": 4})
    assert max(Corrector(settings, rate).latency for settings in (None, slowest)) < 0.04 * rate


def test_it_stays_within_full_scale_and_passes_no_bad_sample():
    sound = np.sign(tone(300, 0.5, 48_000)).astype(np.float32)
    sound[[5, 900]] = np.nan, 1e9
    out = Corrector(Settings(gain_db=20), 48_000).process(np.column_stack([sound, sound]))
    assert out.dtype == np.float32 and 0.5 < abs(out).max() <= 1


def test_a_far_ends_echo_goes_from_the_whole_band():
    far = np.random.default_rng(0).normal(0, 0.05, 8 * 48_000) * (np.sin(np.arange(8 * 48_000) / 2400) > -0.5)
    heard = 0.5 * np.roll(far, 2000) + np.random.default_rng(1).normal(0, 1e-4, len(far))
    out = Corrector(Settings(strength=0), 48_000).process(heard, far_end=far)
    assert decibels(out[-48_000:], heard) < -25


@pytest.mark.parametrize("rate", [0, 4000, 1e6, "48000", float("nan")])
def test_a_wrong_rate(rate):
    with pytest.raises(ValueError, match="8000"):
        Corrector(rate=rate)


def test_floats_on_the_scale_of_integers_get_one_warning_and_a_glitch_gets_none():
    corrector, glitched = Corrector(), np.r_[hoarse(), np.full(99, 500.0), np.full(999, np.inf)]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        correct(glitched), corrector.process(glitched)
        assert not caught
        for block in np.array_split(32_767 * hoarse(), 300):
            corrector.process(block)
        correct(32_767 * hoarse())
    assert [("/ 32768" in str(each.message), each.filename) for each in caught] == [(True, __file__)] * 2
