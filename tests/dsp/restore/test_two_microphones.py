"""Whatever is on the second channel, restore does no worse than with the first alone."""

import itertools
from pathlib import Path

import numpy as np
import pytest
import soundfile
import soxr
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

from rtvoice import Corrector, Settings, correct
from rtvoice.dsp import RATE
from rtvoice.dsp.channels import ChannelPicker
from rtvoice.files.recording import Recording
from tests.dsp.restore.rooms import front_end, in_a_room, likeness_db, speech
from tests.helpers import decibels, hoarse, noise, tone
from tools.channels import across_a_room, room_noise, room_response

OTHER = "dysphonic-speech/PT041"


def glottograph(voice):
    return 3 * signal.sosfilt(signal.butter(2, 200, fs=RATE, output="sos"), voice)


@settings(max_examples=8)
@given(cuts=st.lists(st.integers(0, 2 * RATE), max_size=30))
def test_output_does_not_depend_on_blocks(cuts):
    heard, corrector = in_a_room(hoarse(2), 2), Corrector()
    pieces = [corrector.process(heard[a:b]) for a, b in itertools.pairwise([0, *sorted(cuts), 2 * RATE])]
    assert np.array_equal(np.concatenate(pieces), Corrector().process(heard))


@pytest.mark.parametrize("rate", [RATE, 48_000])
def test_columns_give_one_channel_of_the_same_type_and_strength_zero_the_first(rate):
    heard = soxr.resample(in_a_room(hoarse(), 2) * (1, 0.7), RATE, rate).astype(np.float32)
    out = correct(heard, rate)
    assert out.shape == (len(heard),) and out.dtype == np.float32
    assert np.array_equal(correct(heard, rate, Settings(strength=0)), heard[:, 0])


@pytest.mark.parametrize("gains", [(1,), (1, 1), (1, -1), (1, 0), (1, np.nan), (1, 1, 1, 1)], ids=str)
def test_copies_and_dead_channels_change_nothing(gains):
    heard = in_a_room(speech()[: 6 * RATE])
    assert np.allclose(correct(heard * gains), correct(heard[:, 0]), atol=1e-6)


@pytest.mark.parametrize("voice_on", [0, 1])
@pytest.mark.parametrize("other", ["hiss", "glottograph"])
def test_a_channel_that_is_no_microphone_stays_out(other, voice_on):
    voice = room_noise(speech(), 40)
    second = 0.03 * noise(len(voice) / RATE, 1) if other == "hiss" else glottograph(speech())
    out, alone = front_end(np.roll(np.column_stack([voice, second]), voice_on, axis=1)), front_end(voice)
    assert decibels((out - alone)[3 * RATE :], alone) < -20


def test_someone_else_on_the_other_input_stays_out():
    voice = in_a_room(speech())[:, 0]
    other = 0.1 * in_a_room(np.resize(speech(OTHER), len(voice)), seed=1)[:, 0]
    assert likeness_db(front_end(np.column_stack([voice, other])), other) < -20


def test_two_people_are_heard_in_turn():
    first, second = (speech(name)[: 6 * RATE] for name in ("dysphonic-speech/PT049", OTHER))
    turns = np.column_stack([np.pad(first, (0, len(second))), np.pad(second, (len(first), 0))])
    out = correct(room_noise(turns + 0.1 * np.roll(turns, (40, 1), (0, 1)), 40))
    assert [decibels(*pair) for pair in zip(np.split(out, 2), (first, second), strict=True)] == pytest.approx(
        [0, 0], abs=2
    )


@pytest.mark.parametrize("quieter_db", [0, 12])
def test_the_second_of_two_people_is_heard_at_once(quieter_db):
    first, second = (np.trim_zeros(speech(name))[RATE : 5 * RATE] for name in (OTHER, "dysphonic-speech/PT049"))
    second = second * 10 ** (-quieter_db / 20)
    turns = np.column_stack([np.pad(first, (0, len(second))), np.pad(second, (len(first), 0))])
    primary, _ = ChannelPicker().pick(room_noise(turns + 0.05 * np.roll(turns, (100, 1), (0, 1)), 50))
    begins = int(np.argmax(abs(second) > 2 * second.std()))
    soon = slice(begins + RATE // 5, begins + RATE)
    assert decibels(primary[len(first) :][soon], second[soon]) == pytest.approx(0, abs=1)


def test_a_glottograph_does_not_take_over_in_weak_syllables():
    voice = room_noise(speech(), 50)
    envelope = np.sqrt(np.convolve(voice**2, np.ones(1024) / 1024, "same"))
    buzz = 0.01 * tone(1200, len(voice) / RATE + 1)[: len(voice)] / 0.2 * (envelope > 0.003)
    picker, frames = ChannelPicker(), np.column_stack([voice * buzz.std() * 3 / band_level(voice), buzz])
    picker.pick(frames)
    assert np.array_equal(picker.pick(frames)[0], frames[:, 0])


def band_level(sound):
    return signal.sosfilt(signal.butter(2, (800, 3000), "band", fs=RATE, output="sos"), sound).std()


@pytest.mark.parametrize(
    ("gap_m", "gain", "least_db"),
    [(0.07, 1, 1), (0.07, -1, 1), (0.07, 0.5, 1), (0.3, 1, 1), (2, 1, 0)],
    ids=["laptop", "opposite phase", "unequal", "wide", "across the table"],
)
def test_a_second_microphone_helps(gap_m, gain, least_db):
    voice, response = np.tile(speech(), 2), room_response(microphones=2, gap_m=gap_m)
    heard = room_noise(across_a_room(voice, response), 30) * (1, gain)
    one, two = (likeness_db(front_end(x), voice) for x in (heard[:, 0], heard))
    assert two > one + least_db


@pytest.mark.parametrize("seconds", [1, 4])
def test_a_speaker_who_keeps_moving_is_no_worse_off(seconds):
    voice = np.tile(speech(), 2)
    place = np.arange(len(voice)) // (seconds * RATE) % 5
    responses = [room_response(microphones=2, seed=seed) for seed in range(5)]
    heard = room_noise(sum(across_a_room(voice * (place == at), each) for at, each in enumerate(responses)), 30)
    assert likeness_db(front_end(heard), voice) > likeness_db(heard[:, 0], voice)


@pytest.mark.parametrize("gap_m", [0.07, 0.5])
def test_replay_uses_both_microphones(cli, gap_m):
    heard = in_a_room(speech(), 2, gap_m=gap_m) * (1, 0.9)
    soundfile.write("in.wav", heard, RATE, "DOUBLE")
    status, _, errors = cli("replay", "in.wav", "out.wav")
    assert status == 0 and "different things" not in errors
    assert np.allclose(soundfile.read("out.wav")[0], correct(heard), atol=1e-4)


@pytest.mark.parametrize("other", ["glottograph", "person"])
def test_replay_still_mixes_and_warns_of_channels_that_differ(other):
    second = glottograph(speech()) if other == "glottograph" else np.resize(speech(OTHER), len(speech()))
    soundfile.write("in.wav", np.column_stack([speech(), second]), RATE)
    recording = Recording(Path("in.wav"), keep_microphones=True)
    assert np.array_equal(np.concatenate(list(recording.microphones())), recording.read())
    assert "different things" in recording.warnings[0]
