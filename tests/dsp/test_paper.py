"""Both forms of the paper's filter, against a plain statement of it and an outside answer."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtvoice import Settings, correct
from rtvoice.dsp import RATE
from rtvoice.dsp.compiler import new_state
from rtvoice.dsp.method import run_method
from rtvoice.dsp.paper.level import LEVEL, follow_level
from rtvoice.dsp.paper.offline import filter_series, growing_radii
from rtvoice.dsp.paper.stream import PaperFilter
from rtvoice.synthesis import synthesise_voice
from tests.helpers import decibels, hoarse, noise, shared


def plain_filter(x, m, d, radii, reach, wanted=1, trend=False, past_only=False):
    span = m * d
    corr, nf, drift, tcount = np.zeros((4, len(x)))
    for n in range(span - 1, len(x)):
        others = [j for j in range(span - 1, n + 1 if past_only else len(x)) if abs(n - j) < reach]
        gaps = abs(x[n - d * np.arange(m)] - x[np.subtract.outer(others, d * np.arange(m))])
        radius = next((r for r in radii if np.sum(gaps.mean(axis=1) <= r) >= wanted), None)
        if radius is not None:
            windows = [slice(j - span + 1, j + 1) for j in np.array(others)[gaps.max(axis=1) <= radius]]
            own = slice(n - span + 1, n + 1)
            correction = x[own] - np.mean([x[window] for window in windows], axis=0)
            corr[own] += correction
            nf[own] += 1
            for window in windows:
                drift[window] += correction
                tcount[window] += 1
    return x - (nf > 0) * (corr / np.maximum(nf, 1) - trend * drift / np.maximum(tcount, 1))


def series(seed):
    """Whole numbers, so that many distances equal the radius exactly."""
    return np.round(8 * np.sin(np.arange(150) * 0.4) + np.random.default_rng(seed).normal(0, 1.5, 150))


cases = {"seed": st.integers(0, 99), "m": st.integers(1, 6), "d": st.integers(1, 4), "reach": st.integers(1, 200)}


@given(**cases, radius=st.integers(0, 6), grow=st.integers(1, 4), wanted=st.integers(1, 9), trend=st.booleans())
def test_offline_filter_is_the_plain_one(seed, m, d, reach, radius, grow, wanted, trend):
    x, radii = series(seed), growing_radii(radius, radius * grow)
    expected = plain_filter(x, m, d, radii, reach, wanted, trend)
    assert np.allclose(filter_series(x, m, d, radii, reach=reach, wanted=wanted, trend=trend), expected, atol=1e-9)


def test_iterations_and_radii():
    once = plain_filter(series(0), 3, 2, [3.1], 999)
    assert np.allclose(filter_series(series(0), 3, 2, [3.1], iterations=2), plain_filter(once, 3, 2, [3.1], 999))
    assert growing_radii(3, 6) == pytest.approx([3, 3 * 2**0.5, 6])
    assert growing_radii(3, 4) == [3]


def streamed(x, m, d, reach, radius):
    stream, out = PaperFilter(m, d, reach, radius, strength=1.0, in_sigmas=False), x.copy()
    assert run_method(stream.address, out, np.zeros(len(out)), np.zeros(0))
    return out[stream.latency :]


@given(**cases, radius=st.integers(0, 6))
def test_streaming_kernel_is_the_plain_one_with_the_past_only(seed, m, d, reach, radius):
    out = streamed(series(seed), m, d, reach, radius)
    assert np.allclose(out, plain_filter(series(seed), m, d, [radius], reach, past_only=True)[: len(out)], atol=1e-4)


@pytest.mark.slow
def test_streaming_kernel_at_its_real_size():
    x = np.round(np.concatenate([hoarse()[:2500], 0.1 * hoarse()[:1200], hoarse()[:600]]) * 4096)
    out = streamed(x, 30, 4, 2000, 100)
    assert abs(out - x[: len(out)]).max() > 30
    assert abs(out - plain_filter(x, 30, 4, [100], 2000, past_only=True)[: len(out)]).max() < 1e-4 * x.std()


def test_filter_command_agrees_with_tisean(cli):
    status, out, _ = cli("filter", "-m30", "-d1", "-r1213.5", shared("reference/vowel.dat"))
    assert status == 0
    assert np.allclose(np.array(out.split(), float), np.loadtxt(shared("reference/vowel.nrlazy.dat")), 1e-6, 1e-6)


def test_sigma_follows_the_speaker_and_holds_in_pauses():
    state = new_state(LEVEL)

    def after(samples):
        return [follow_level(state[0], sample) for sample in samples][-1]

    voice = hoarse()
    assert after(np.concatenate([noise(0.5) * 1e-3, voice[: RATE // 2]])) == pytest.approx(voice.std(), rel=0.2)
    assert after(np.concatenate([noise(3) * 0.02, np.zeros(RATE)])) == pytest.approx(voice.std(), rel=0.2)
    assert after(np.tile(voice, 3) / 30) == pytest.approx(voice.std() / 30, rel=0.5)


@pytest.mark.parametrize(("sigma", "is_kept"), [("local", True), ("talker", False)])
def test_a_local_sigma_keeps_a_soft_consonant_and_still_evens_a_vowel(sigma, is_kept):
    vowel = synthesise_voice(1, 140, breath_db=-20)
    out = correct(np.r_[vowel, consonant := noise(0.15) / 30], RATE, Settings(method="paper", paper={"sigma": sigma}))
    assert (decibels(out[-2000:], consonant) > -1) == is_kept
    clean = synthesise_voice(1, 140, breath_db=-99)
    assert decibels((out[:RATE] - clean)[5000:], (vowel - clean)[5000:]) < -2
