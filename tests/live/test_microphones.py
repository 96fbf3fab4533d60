"""Microphones as they really are: renamed when they return, and with the voice on any channel."""

import os
from unittest import mock

import numpy as np
import pytest

from rtvoice.dsp import RATE
from rtvoice.dsp.channels import ChannelPicker
from rtvoice.errors import UserError
from rtvoice.live.capture import capture, find_microphone
from rtvoice.live.sound_system.apps import apps_on_microphones
from tests.helpers import decibels, hoarse, noise, speak, tone
from tests.live.calls import NO_NATIVE, assert_corrected, in_engine
from tools.sound_server import wait_for


def test_a_headset_that_returns_under_another_name(server):
    description = "Büro Buds <b> $HOME"
    server.add_microphone("bluez.1", description)
    server.start_rtvoice("call", "--input", "bluez.1")
    app = server.record("rtvoice")
    speak(server)
    server.remove("source", "bluez.1")
    server.await_state("waiting")
    assert f"The microphone {description} is gone" in server.status()["detail"]
    assert not app.since().any()
    server.add_microphone("bluez.2", description)
    speak(server, "bluez.2_feed")
    assert_corrected(server, app)
    for wanted in ("bluez.1", "Buds", "bluez.2"):
        assert server.rtvoice("set", f"input={wanted}").returncode == 0
    status = server.status()
    assert (status["input"], status["input_description"], status["restarts"]) == ("bluez.2", description, 1)


@pytest.mark.every_server
@pytest.mark.parametrize("gains", [(0, 0, 1, 0), (1, -1)], ids=["third of four", "opposite phase"])
def test_the_voice_is_found_on_any_channel(server, gains):
    server.add_microphone("interface", channels=len(gains))
    server.start_rtvoice("call", "--input", "interface", "--strength", "0")
    server.play(np.outer(np.tile(hoarse(), 20), gains), "interface_feed")
    app = server.record("rtvoice")
    wait_for(lambda: abs(decibels(app.take(0.5), hoarse())) < 1, 5, "the voice at its own level")
    with mock.patch.dict(os.environ, server.environment):
        samples, _ = capture(find_microphone("interface"), 1)
    assert decibels(samples, hoarse()) == pytest.approx(0, abs=1)


@pytest.mark.every_server
@pytest.mark.parametrize("back_end", ["native", "sounddevice"])
def test_both_of_two_microphones_are_used(server, back_end):
    """Each hisses by itself, so joining them halves the hiss."""
    if back_end == "sounddevice":
        in_engine(server, NO_NATIVE)
    server.add_microphone("laptop", channels=2)
    server.start_rtvoice("call", "--input", "laptop")
    assert server.rtvoice("set", "restore.denoise=0", "restore.projection=0").returncode == 0
    words = np.tile(np.pad(hoarse(0.25) + 0.3 * noise(0.25), (0, RATE // 2)), 60)
    hisses = 0.02 * np.column_stack([noise(len(words) / RATE, seed) for seed in (1, 2)])
    server.play(np.column_stack([words, np.roll(words, 3)]) + hisses, "laptop_feed")
    app = server.record("rtvoice")

    def is_joined():
        levels = sorted(decibels(piece, hisses) for piece in np.split(app.take(2), 20))
        return -4 < levels[6] < -2 and levels[-1] > 30

    wait_for(is_joined, 20, "half the hiss")


def picked(*channels):
    frames, picker = np.stack(channels, axis=1), ChannelPicker()
    return np.concatenate([picker.pick(frames[at : at + 128])[0] for at in range(0, len(frames), 128)])


def test_a_voice_wins_over_a_louder_hum_from_its_first_syllable_and_through_a_pause():
    voice = np.concatenate([np.zeros(RATE), hoarse(), np.zeros(3 * RATE), hoarse()]) + 0.003 * noise(7)
    out = picked(2 * tone(100, 7), 0.01 * noise(7, seed=1) + 0.3, voice, np.full(7 * RATE, np.nan))
    start = RATE + RATE // 20
    assert np.allclose(out[start:], voice[start:], atol=1e-6)


def test_moving_to_another_channel_does_not_click():
    swell = np.clip(np.arange(2 * RATE) / RATE - 0.5, 0, 1)
    out = picked(0.1 * tone(170, 2), swell * tone(230, 2))
    assert np.allclose(out[-1000:], tone(230, 2)[-1000:], atol=1e-6)
    assert abs(np.diff(out, 2)).max() < 0.002


def test_a_capture_beside_a_call_is_no_app_can_stop_early_and_never_wanders(server):
    server.start_rtvoice("call", "--muted")
    speak(server)
    levels = []

    def stop_soon(seconds, level_db):
        levels.append(level_db)
        assert apps_on_microphones() == []
        return seconds > 1

    def unplug(*_):
        if "mic" in server.names("source"):
            server.remove("source", "mic")

    with mock.patch.dict(os.environ, server.environment):
        samples, rate = capture(find_microphone(None), 30, stop_soon)
        assert rate < len(samples) < 4 * rate and samples.std() > 0.04 and -20 < max(levels) < 0
        with pytest.raises(UserError, match="is gone"):
            capture(find_microphone(None), 5, unplug)
