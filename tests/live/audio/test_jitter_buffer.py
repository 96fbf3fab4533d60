"""The queue between the microphone's clock and the output's, in simulated time."""

import numba
import numpy as np
import pytest

from rtvoice.dsp import RATE
from rtvoice.live.audio import jitter_buffer
from rtvoice.live.audio.jitter_buffer import JitterBuffer, Resampler
from tests.helpers import decibels, tone

BLOCK = 128


@numba.njit
def simulate(state, table, seconds, drift, stall_at):
    """A sine through bursts of two blocks, each up to 2 ms late. Per second: the worst click, and the most delay."""
    sine = (0.5 * np.sin(2 * np.pi * np.arange(2 * BLOCK) / BLOCK)).astype(np.float32)
    out, worst = np.zeros(BLOCK, np.float32), np.zeros((seconds, 2))
    np.random.seed(0)
    bursts, due, last, before_last = 0, 0.0, 0.0, 0.0
    for block in range(seconds * RATE // BLOCK):
        now = block * BLOCK / RATE
        while due <= now:
            jitter_buffer.push(state, sine)
            bursts += 1
            due = bursts * 2 * BLOCK / RATE / (1 + drift) + 0.002 * np.random.random()
        if stall_at <= now < stall_at + 0.4:
            continue
        jitter_buffer._pull(state, table, out, float(RATE))
        for sample in out:
            worst[int(now), 0] = max(worst[int(now), 0], abs(sample - 2 * last + before_last))
            before_last, last = last, sample
        worst[int(now), 1] = max(worst[int(now), 1], (state[0].written - state[0].position) / RATE)
    return worst


@pytest.mark.parametrize("drift", [200e-6, -200e-6])
@pytest.mark.slow
def test_two_hours_of_drift_bring_no_delay_and_no_click(drift):
    queue = JitterBuffer(RATE, RATE)
    clicks, delays = simulate(queue._state, queue._table, 7200, drift, np.inf)[5:].T
    assert queue.dropouts == 0
    assert 0.001 < clicks.min() <= clicks.max() < 0.0014  # the sine's own curvature is 0.0012
    assert delays.max() < 0.035


def test_a_stall_is_skipped_without_a_click():
    queue = JitterBuffer(RATE, RATE)
    clicks, delays = simulate(queue._state, queue._table, 20, 0.0, 10.0).T
    assert delays[10] > 0.35
    assert delays[11:].max() < 0.035
    assert clicks.max() < 0.02
    assert queue.dropouts == 1


@pytest.mark.parametrize(("drift", "backlog_s"), [(200e-6, 0), (-200e-6, 0), (0, 0.1)])
def test_a_device_that_is_topped_up_holds_little_and_never_runs_dry(drift, backlog_s):
    queue, out = JitterBuffer(RATE, RATE), np.zeros(4 * BLOCK, np.float32)
    sine = (0.5 * np.sin(2 * np.pi * np.arange(BLOCK) / BLOCK)).astype(np.float32)
    held, spares, played = (0.005 + backlog_s) * RATE, [], []
    for _ in range(120 * RATE // BLOCK):
        queue.push(sine)
        count = jitter_buffer.top_up(queue._state, queue._table, out, float(held), float(RATE))
        spares.append(held / RATE)
        played.append(out[:count].copy())
        held += count - BLOCK * (1 + drift)
    assert min(spares) > 0.002 and max(spares[-1000:]) < 0.008
    assert abs(np.diff(np.concatenate(played), 2)).max() < 0.03  # a jump would reach 0.5
    assert queue.dropouts == bool(backlog_s)


def test_running_dry_fades_out_and_recovers():
    queue, out = JitterBuffer(RATE, RATE), np.ones((2, 400), np.float32)
    for piece in out:
        queue.push(np.ones(800, np.float32))
        queue.pull(piece)
        queue.pull(dry := np.ones(1000, np.float32))
        assert piece[-1] == pytest.approx(1, abs=0.01)
        assert dry[-1] == 0 and abs(np.diff(dry)).max() < 0.05
    assert queue.dropouts == 2


@pytest.mark.parametrize("rate", [8000, 16_000, 44_100, 48_000, 192_000])
def test_rate_conversion_is_clean(rate):
    converter = Resampler(rate, RATE)
    alias = tone(14_000, 1, rate) if rate > 28_000 else 0
    blocks = np.array_split(tone(1000, 1, rate) + alias, 100)
    out = np.concatenate([converter.convert(block).copy() for block in blocks])
    assert RATE - 100 < len(out) <= RATE
    phase = 2 * np.pi * 1000 * np.arange(len(out)) / RATE
    basis = np.stack([np.sin(phase), np.cos(phase)], axis=1)
    assert decibels(out - basis @ np.linalg.lstsq(basis, out)[0], out) < -60
    assert out.std() == pytest.approx(0.2 / 2**0.5, rel=0.01)
