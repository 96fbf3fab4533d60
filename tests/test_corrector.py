"""The promises that hold for every method."""

import itertools
import tracemalloc

import numpy as np
import pytest
import soxr
from hypothesis import given
from hypothesis import strategies as st

import rtvoice
from rtvoice import Corrector, Settings, correct
from rtvoice.dsp import RATE
from rtvoice.synthesis import hoarse_aiuole, synthesise_voice
from tests.helpers import decibels, hoarse, tone

METHODS = ("restore", "paper")
each_method = pytest.mark.parametrize("method", METHODS)
WORD = hoarse_aiuole()
MILD = synthesise_voice(2, 130, jitter=0.003, shimmer=0.03, breath_db=-20)


def test_public_surface():
    assert dir(rtvoice) == ["Corrector", "Settings", "correct"]
    public = {name for name in dir(Corrector) if not name.startswith("_")}
    assert public == {"adjust", "flush", "latency", "process", "reset", "settings"}
    assert Settings().method == "restore"


@pytest.mark.parametrize(("method", "most_ms"), [("paper", 6), ("restore", 21)])
def test_delay(method, most_ms):
    assert Corrector(Settings(method=method)).latency <= most_ms * RATE / 1000


@each_method
@given(cuts=st.lists(st.integers(0, RATE), max_size=30))
def test_output_does_not_depend_on_blocks(method, cuts):
    settings, samples = Settings(method=method, gain_db=15), WORD[:RATE]
    corrector = Corrector(settings)
    pieces = [corrector.process(samples[a:b]) for a, b in itertools.pairwise([0, *sorted(cuts), RATE])]
    assert np.array_equal(np.concatenate(pieces), Corrector(settings).process(samples))


@each_method
@pytest.mark.parametrize("scale", [10**-1.5, 1e-4])
def test_a_quieter_recording_gives_the_same_result(method, scale):
    settings = Settings(method=method)
    loud = correct(WORD, RATE, settings)
    assert decibels(loud - WORD, WORD) > -40
    assert decibels(correct(WORD * scale, RATE, settings) / scale - loud, loud) < -55


@each_method
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_strength_zero_is_the_input_delayed(method, dtype):
    corrector, samples = Corrector(Settings(method=method, strength=0)), np.clip(4 * WORD + 0.1, -1, 1).astype(dtype)
    out = corrector.process(samples)
    assert out.dtype == dtype
    assert np.array_equal(np.concatenate([out, corrector.flush()]), np.pad(samples, (corrector.latency, 0)))


@each_method
def test_more_strength_changes_more(method):
    changes = [decibels(correct(WORD, RATE, Settings(method=method, strength=s)) - WORD, WORD) for s in (0.2, 0.6, 1)]
    assert changes[0] + 1 < changes[1] < changes[2] - 1


@each_method
@pytest.mark.parametrize("ending", [Corrector.reset, Corrector.flush])
def test_reset_and_flush_forget_everything(method, ending):
    corrector = Corrector(Settings(method=method))
    first = corrector.process(WORD[:-5001])
    ending(corrector)
    assert np.array_equal(corrector.process(WORD[:-5001]), first)


def test_gain_and_limiter():
    quiet = tone(200, 1)
    assert np.allclose(correct(quiet, RATE, Settings(strength=0, gain_db=6)), quiet * 10**0.3)
    limited = correct(quiet, RATE, Settings(strength=0, gain_db=30))[RATE // 2 :]
    assert 0.95 < abs(limited).max() <= 1
    ideal = quiet[RATE // 2 :] * limited.std() / quiet.std()
    assert decibels(limited - ideal, ideal) < -30  # clipping would give -10


@each_method
def test_adjusting_does_not_click(method):
    corrector, pieces = Corrector(Settings(method=method)), []
    for block, gain_db in zip(np.split(tone(200, 2), 20), itertools.cycle((0, 10, -20)), strict=False):
        corrector.adjust(gain_db=gain_db, strength=float(gain_db > 0))
        pieces.append(corrector.process(block))
    out = np.concatenate(pieces)[2000:]
    assert abs(out).max() > 0.6
    assert abs(np.diff(out, 2)).max() < 0.005
    with pytest.raises(ValueError, match="strength"):
        corrector.adjust(strength=2)


@pytest.mark.parametrize("name", ["projection", "denoise"])
def test_the_shaping_glides_to_what_a_new_corrector_gives(name):
    sound = tone(200, 12) * np.repeat(np.resize([0.02, 1, 1, 0.02], 24), RATE // 2) + 0.02 * tone(2000, 12)
    start, end = (Settings(restore={name: value}) for value in (0, 1))
    corrector, turn = Corrector(start), round(3.8 * RATE)
    before = corrector.process(sound[:turn])
    corrector.adjust(**{name: 1})
    out, unchanged, wanted = (
        np.append(before, corrector.process(sound[turn:])),
        *(Corrector(each).process(sound) for each in (start, end)),
    )
    change, whole = (abs(x - unchanged)[turn:] for x in (out, wanted))
    assert corrector.settings == end and change[:128].max() < 0.3 * whole[:128].max()
    assert decibels((out - wanted)[-RATE:], (unchanged - wanted)[-RATE:]) < -10


@each_method
@pytest.mark.parametrize(
    "fault",
    [[np.nan] * 300, [np.inf, -np.inf], [1e30], [15.0], [0.9] * RATE, [0.0] * 5 * RATE, [1e-310] * 1000],
    ids=["nan", "infinity", "wild", "click", "dc", "silence", "denormal"],
)
def test_bad_samples_do_not_poison_what_follows(method, fault):
    settings, voice = Settings(method=method), MILD if method == "paper" else hoarse()
    out = correct(np.concatenate([voice, fault, voice]), RATE, settings)
    assert abs(out).max() <= 1
    tail = slice(-RATE, -1000)
    usual = correct(np.tile(voice, 2), RATE, settings)[tail]
    assert decibels(out[tail], usual) == pytest.approx(0, abs=0.4)
    assert decibels(np.diff(out[tail] - voice[tail]), np.diff(usual - voice[tail])) == pytest.approx(0, abs=1.5)


@each_method
def test_an_offset_changes_nothing_else(method):
    settings = Settings(method=method)
    plain, shifted = correct(hoarse(), RATE, settings), correct(hoarse() + 0.3, RATE, settings) - 0.3
    assert decibels((shifted - plain)[RATE:-1000], plain) < -20


@each_method
@pytest.mark.slow
def test_no_drift_and_no_growth(method):
    """`tools.benchmark --hours 10` does the same for longer."""
    corrector, word = Corrector(Settings(method=method)), np.resize(WORD, 192 * 256)
    for _ in range(30):
        early = corrector.process(word)
    tracemalloc.start()
    for _ in range(100):
        corrector.process(word)
    kept = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert kept < 20_000
    assert decibels(corrector.process(word) - early, early) < -60


@each_method
@pytest.mark.parametrize("rate", [8000, 16_000, 44_100, 192_000])
def test_any_rate_keeps_length_and_alignment(method, rate):
    samples = soxr.resample(MILD[: RATE // 2], RATE, rate)
    out = correct(samples, rate, Settings(method=method))
    assert out.shape == samples.shape
    assert -45 < decibels(out - samples, samples) < -10
    assert np.array_equal(correct(samples, rate, Settings(method=method, strength=0)), samples)


@given(length=st.integers(0, 900), rate=st.sampled_from([8000, 11_025, RATE, 48_000, 191_999]))
def test_very_short_recordings(length, rate):
    assert len(correct(hoarse()[:length], rate)) == length


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [((np.zeros((2, 900)),), r"x\.T"), ((np.zeros(9, np.int16),), "32768"), ((np.zeros(9), 100), "8000")],
)
def test_wrong_input_is_explained(arguments, advice):
    with pytest.raises(ValueError, match=advice):
        correct(*arguments)
