"""Switching and failing while the voice flows."""

import ctypes

import numpy as np
import pytest

from rtvoice import Corrector, Settings
from rtvoice.corrector import build_chain
from rtvoice.dsp import RATE
from rtvoice.live.audio import voice_path
from rtvoice.live.audio.voice_path import FADE, VoicePath, note_time, process
from tests.helpers import hoarse, is_corrected, is_uncorrected, tone

Method = ctypes.CFUNCTYPE(*[ctypes.c_ssize_t] * 6)


def opened(settings, build=build_chain):
    path = VoicePath(settings, build)
    path.configure(settings, False, False)
    path.set_gate(True)
    return path


def run(path, samples, share_of_real_time=0.01):
    pieces = []
    for block in np.array_split(samples.copy(), len(samples) // 128):
        pieces.append(process(path.state, block, np.zeros(len(block)))[0].copy())
        note_time(path.state, share_of_real_time * len(block) / RATE, len(block))
        path.tend()
    return np.concatenate(pieces)


@pytest.mark.parametrize("method", ["restore", "paper"])
def test_the_live_path_gives_what_the_corrector_gives(method):
    settings = Settings(method=method, gain_db=3)
    expected = Corrector(settings).process(hoarse()).astype(np.float32)
    assert np.array_equal(run(opened(settings), hoarse())[FADE:], expected[FADE:])


def test_no_switch_clicks_or_leaves_a_gap():
    steady = {"restore": {"denoise": 0}}  # or the tone would be taken for noise
    path, pieces = opened(Settings(**steady)), []
    orders = [
        (Settings(**steady), False, False),
        (Settings(**steady), True, False),
        (Settings(method="paper"), False, False),
        (Settings(method="paper", strength=0.2, gain_db=3), False, False),
        (Settings(**steady), False, False),
        (Settings(**steady), False, True),
        (Settings(**steady), False, False),
    ]
    for order, piece in zip(orders, np.array_split(tone(170, 3.5), len(orders)), strict=True):
        path.configure(*order)
        pieces.append(run(path, piece))
    assert abs(np.diff(np.concatenate(pieces)[2000:], 2)).max() < 0.003
    assert abs(np.concatenate(pieces[1:5])[:44_000]).reshape(-1, 500).max(axis=1).min() > 0.08
    assert not pieces[5][600:].any()
    assert len(path._chains) == 1


def test_projection_and_denoise_glide_in_the_same_chain():
    path, corrector = opened(Settings()), Corrector()
    run(path, hoarse())
    corrector.process(hoarse())
    path.configure(Settings(restore={"projection": 1, "denoise": 0}), False, False)
    corrector.adjust(projection=1, denoise=0)
    assert np.array_equal(run(path, hoarse()), corrector.process(hoarse()).astype(np.float32))


@Method
def gives_up(state, samples, count, partner, partner_count):
    return 0


@Method
def gives_nan(state, samples, count, partner, partner_count):
    ctypes.c_double.from_address(samples).value = np.nan
    return 1


@pytest.mark.parametrize("method", [gives_up, gives_nan])
def test_a_failure_passes_the_voice_and_is_retried(monkeypatch, method):
    broken = build_chain(Settings())
    broken.state["method"] = ctypes.cast(method, ctypes.c_void_p).value
    chains = [build_chain(Settings()), broken]
    path = opened(Settings(), lambda _: chains.pop())
    assert np.allclose(run(path, hoarse())[FADE:], hoarse()[FADE:], atol=1e-6)
    assert path.fault == "correction failed"
    monkeypatch.setattr(voice_path.time, "monotonic", lambda: np.inf)
    assert is_corrected(run(path, hoarse())) and path.fault is None


def test_too_slow_a_correction_is_given_up():
    path = opened(Settings())
    run(path, hoarse(), share_of_real_time=2)
    assert "cannot keep up" in path.fault
    assert is_uncorrected(run(path, hoarse()))


@pytest.mark.parametrize("mute", [False, True])
def test_a_corrector_that_cannot_start_still_obeys_mute(mute):
    path = opened(Settings(), lambda _: 1 / 0)
    path.configure(Settings(), False, mute)
    assert run(path, hoarse()).any() != mute
    assert "cannot start" in path.fault


def test_a_shut_gate_passes_nothing_then_or_later():
    path = opened(Settings(strength=0))
    path.set_gate(False)
    assert not run(path, hoarse()).any()
    path.set_gate(True)
    assert not run(path, np.zeros(RATE)).any()


def test_the_peaks_are_those_of_the_last_tenth_of_a_second():
    path = opened(Settings(strength=0, gain_db=-6))
    run(path, np.concatenate([4 * tone(170, 0.5), tone(170, 0.15)]))
    assert path.peaks == pytest.approx([0.2, 0.1], abs=0.002)
