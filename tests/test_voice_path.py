"""Switching and failing while the voice flows."""

import time

import numpy as np
import pytest

from rtvoice import Corrector, Settings
from rtvoice.live.engine import voice_path
from rtvoice.live.engine.voice_path import VoicePath
from tests.helpers import hoarse, is_corrected, is_uncorrected, tone


def run(path, samples):
    blocks = np.array_split(samples.astype(np.float32), len(samples) // 128)
    return np.concatenate([path.process(block) for block in blocks])


def test_no_switch_clicks_or_leaves_a_gap():
    path, pieces = VoicePath(Settings()), []
    orders = [
        (Settings(), False, False),
        (Settings(), True, False),
        (Settings(method="paper"), False, False),
        (Settings(method="paper", strength=0.2, gain_db=3), False, False),
        (Settings(), False, False),
        (Settings(), False, True),
        (Settings(), False, False),
    ]
    for order, piece in zip(orders, np.array_split(tone(170, 3.5), len(orders)), strict=True):
        path.configure(*order)
        pieces.append(run(path, piece))
    assert abs(np.diff(np.concatenate(pieces)[2000:], 2)).max() < 0.003
    assert abs(np.concatenate(pieces[1:5])[:44_000]).reshape(-1, 500).max(axis=1).min() > 0.08
    assert not pieces[5][600:].any()


class Breaks(Corrector):
    broken = False

    def process(self, block):
        if Breaks.broken:
            raise MemoryError
        return super().process(block)


class Dawdles(Corrector):
    def process(self, block):
        time.sleep(0.012)
        return super().process(block)


def test_a_failure_passes_the_voice_and_is_retried(monkeypatch):
    monkeypatch.setattr(voice_path, "RETRY_S", 0)
    path = VoicePath(Settings(), Breaks)
    monkeypatch.setattr(Breaks, "broken", True)
    assert np.allclose(run(path, hoarse())[600:], hoarse()[600:], atol=1e-6)
    assert "MemoryError" in path.fault
    monkeypatch.setattr(Breaks, "broken", False)
    path.retry_if_due()
    assert is_corrected(run(path, hoarse())) and path.fault is None


def test_too_slow_a_correction_is_given_up():
    path = VoicePath(Settings(), Dawdles)
    run(path, hoarse())
    assert "cannot keep up" in path.fault
    assert is_uncorrected(run(path, hoarse()))


@pytest.mark.parametrize("mute", [False, True])
def test_a_corrector_that_cannot_start_still_obeys_mute(mute):
    path = VoicePath(Settings(), lambda _: 1 / 0)
    path.configure(Settings(), False, mute)
    assert run(path, hoarse()).any() != mute
    assert "cannot start" in path.fault
