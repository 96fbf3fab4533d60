"""Switching and failing while the voice flows."""

import ctypes

import numpy as np
import pytest

from rtvoice import Corrector, Settings, correct
from rtvoice.corrector import build_method
from rtvoice.dsp import RATE
from rtvoice.dsp.channels import ChannelPicker
from rtvoice.dsp.protection import LOOK_AHEAD
from rtvoice.dsp.signal_path import FADE
from rtvoice.live.audio import voice_path
from rtvoice.live.audio.callback import note_time, process
from rtvoice.live.audio.voice_path import VoicePath
from rtvoice.synthesis import aiuole_at_home
from tests.helpers import hoarse, is_corrected, is_uncorrected, tone
from tools.channels import across_a_room, room_noise, room_response

Method = ctypes.CFUNCTYPE(*[ctypes.c_ssize_t] * 6)


def opened(settings, build=build_method):
    path = VoicePath(settings, build)
    path.configure(settings, False)
    path.set_gate(True)
    return path


def run(path, samples, share_of_real_time=0.01):
    pieces = []
    for block in np.array_split(samples.copy(), len(samples) // 128):
        pieces.append(process(path.for_kernels(), block, np.zeros(len(block)))[0].copy())
        note_time(path.for_kernels(), share_of_real_time * len(block) / RATE, len(block))
        path.tend()
    return np.concatenate(pieces)


@pytest.mark.parametrize("method", ["restore", "paper"])
@pytest.mark.parametrize("microphones", [1, 2])
def test_a_call_the_api_and_a_file_give_the_same_samples(method, microphones):
    settings = Settings(method=method, gain_db=15)  # which reaches the limiter
    heard = room_noise(across_a_room(aiuole_at_home(), room_response(microphones=microphones)), 30)
    path, picker, corrector = opened(settings), ChannelPicker(), Corrector(settings)
    in_a_call = np.concatenate(
        [process(path.for_kernels(), *picker.pick(block))[0].copy() for block in np.array_split(heard, 777)]
    )
    from_the_api = corrector.process(heard)
    assert np.array_equal(in_a_call[FADE:], from_the_api[FADE:].astype(np.float32)) and abs(in_a_call).max() > 0.99
    assert np.array_equal(correct(heard, RATE, settings)[: -corrector.latency], from_the_api[corrector.latency :])


def test_live_and_the_api_start_alike_on_headphones():
    path, corrector, blocks = opened(Settings()), Corrector(), np.array_split(aiuole_at_home(), 777)
    path.set_speaker_gate(True)
    live = [process(path.for_kernels(), block.copy(), np.zeros(len(block)))[1].astype(float) for block in blocks]
    from_the_api = np.concatenate([corrector.process(*pair) for pair in zip(blocks, live, strict=True)])
    assert np.allclose(np.concatenate(live)[FADE:], from_the_api[FADE:], atol=1e-6)
    assert from_the_api[:RATE].std() < 0.5 * Corrector().process(aiuole_at_home())[:RATE].std()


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
        path.configure(*order[:2])
        path.set_mute(order[2])
        pieces.append(run(path, piece))
    assert abs(np.diff(np.concatenate(pieces)[2000:], 2)).max() < 0.003
    assert abs(np.concatenate(pieces[1:5])[:44_000]).reshape(-1, 500).max(axis=1).min() > 0.08
    assert not pieces[5][600:].any()
    assert len(path._methods) == 1


def test_projection_and_denoise_glide_in_the_same_method():
    path, corrector = opened(Settings()), Corrector()
    run(path, hoarse())
    corrector.process(hoarse())
    path.configure(Settings(restore={"projection": 1, "denoise": 0}), False)
    corrector.adjust(projection=1, denoise=0)
    assert np.array_equal(run(path, hoarse()), corrector.process(hoarse()).astype(np.float32))


@Method
def gives_up(state, samples, secondary, count, residual_echo):
    return 0


@Method
def gives_nan(state, samples, secondary, count, residual_echo):
    ctypes.c_double.from_address(samples).value = np.nan
    return 1


@pytest.mark.parametrize("method", [gives_up, gives_nan])
def test_a_failure_passes_the_voice_and_is_retried(monkeypatch, method):
    broken = build_method(Settings())
    broken.handle["entry"] = ctypes.cast(method, ctypes.c_void_p).value
    methods = [build_method(Settings()), broken]
    path = opened(Settings(), lambda _: methods.pop())
    assert np.allclose(run(path, hoarse())[FADE:], hoarse()[FADE - LOOK_AHEAD : -LOOK_AHEAD], atol=1e-6)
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
    path.set_mute(mute)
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
