"""A call on loudspeakers, simulated: the far end comes back into the microphones."""

import numpy as np
import pytest
import soxr
from scipy import signal

from rtvoice import Corrector, Settings
from rtvoice.dsp import RATE
from tests.dsp.restore.rooms import speech
from tests.dsp.restore.test_other_sounds import NAMES
from tests.helpers import decibels, hoarse, noise, restore, words
from tools.channels import across_a_room, room_response
from tools.loop import BLOCK

ROOM = room_response(0.3, 2)
THEIRS, OURS, BOTH = (slice(start * RATE, end * RATE) for start, end in ((14, 20), (21, 25), (26, 32)))


def turns(name, *spans):
    voice, sound = speech(name), np.zeros(32 * RATE)
    for start, end in spans:
        sound[start * RATE : end * RATE] = voice.take(np.arange(start * RATE, end * RATE), mode="wrap")
    return sound


@pytest.fixture(scope="module")
def far():
    return turns("healthy-speech/BL04", (0, 7), (13, 20), (26, 32))


def near(name=NAMES[0], microphones=1):
    voice = across_a_room(turns(name, (8, 12), (21, 25), (26, 32)), room_response(0.3, microphones, seed=1))
    return voice + np.random.default_rng(0).normal(0, 1e-4, voice.shape)


def echo_of(played, delay_s=0.05, room=ROOM[:, :1]):
    return 2 * across_a_room(played, np.pad(room, ((round(delay_s * RATE), 0), (0, 0))))


def assert_only_the_voice_passes(voice, echo, far, settings=None, left_db=-25):
    out, alone = Corrector(settings).process(voice + echo, far_end=far), Corrector(settings).process(voice)
    assert decibels(out[THEIRS], alone[OURS]) < left_db
    assert abs(decibels(out[OURS], alone[OURS])) < 1 and abs(decibels(out[BOTH], alone[BOTH])) < 2


@pytest.mark.parametrize("settings", [Settings(), Settings(method="paper"), Settings(auto_level=True)])
@pytest.mark.parametrize("delay_s", [0.002, 0.05, 0.3])
def test_the_echo_goes_and_the_voice_stays(far, delay_s, settings):
    assert_only_the_voice_passes(near(), echo_of(far, delay_s), far, settings)


def test_it_goes_from_both_microphones_which_are_still_joined(far):
    voice = near(microphones=2)
    assert_only_the_voice_passes(voice, echo_of(far, room=ROOM), far)
    (corrector := Corrector()).process(voice + echo_of(far, room=ROOM), far_end=far)
    assert corrector._path.method.state["microphones"]["channels"] == 2


def test_a_loudspeaker_that_distorts(far):
    assert_only_the_voice_passes(near(), echo_of(0.25 * np.tanh(far / 0.25)), far, left_db=-20)


def test_a_loudspeaker_on_another_clock(far):
    drifted = soxr.resample(far, RATE, RATE * 1.0001)[: len(far)]
    assert_only_the_voice_passes(near(), echo_of(drifted), far, left_db=-20)


@pytest.mark.parametrize("change", ["moved", "louder", "headphones", "loudspeaker"])
def test_a_change_is_followed_within_seconds(far, change):
    echo = echo_of(far)
    before, after = {
        "moved": (echo_of(far, 0.08, room_response(0.4, seed=2)), echo),
        "louder": (echo / 4, echo),
        "headphones": (echo, 0 * echo),
        "loudspeaker": (0 * echo, echo),
    }[change]
    assert_only_the_voice_passes(near(), np.r_[before[: 4 * RATE], after[4 * RATE :]], far)


@pytest.mark.parametrize("name", NAMES)
def test_with_headphones_the_voice_is_untouched(far, name):
    voice = near(name)
    for smoothing, most_db in ((0, -30), (1, -20)):  # the network's gains follow the least change in what it hears
        outs = [Corrector(restore(smoothing=smoothing)).process(voice, far_end=given) for given in (far, None)]
        assert decibels(outs[0] - outs[1], outs[1]) < most_db and abs(decibels(*outs)) < 0.2


@pytest.mark.parametrize("delay_s", [0.04, 0.2])
@pytest.mark.parametrize("name", NAMES)
def test_the_users_own_voice_in_their_headphones_is_not_cancelled(name, delay_s):
    """As another program's monitor would put it there."""
    voice = near(name)[:, 0]
    out, alone = Corrector().process(voice, far_end=np.roll(voice, round(delay_s * RATE))), Corrector().process(voice)
    assert decibels(out - alone, alone) < -10


def test_with_a_monitor_the_output_holds_the_user_too(far):
    """The loop is closed through the room, and the reference is all that the loudspeaker plays."""
    voice, corrector, room = near()[:, 0], Corrector(), np.pad(ROOM[:, 0], (2 * BLOCK, 0)) / 2
    heard, played = np.pad(voice, (0, len(room) + BLOCK)), np.zeros(len(voice) + BLOCK)
    for at in range(0, len(voice) - BLOCK, BLOCK):
        now = slice(at, at + BLOCK)
        output = played[now] + far[now]
        heard[at:][: BLOCK + len(room) - 1] += signal.fftconvolve(output, room)
        played[at + BLOCK :][:BLOCK] = corrector.process(heard[now], played=played[now], far_end=output)
    assert decibels(played[THEIRS], voice[OURS]) < -25
    assert abs(decibels(played[OURS], voice[OURS])) < 3 and abs(decibels(played[BOTH], voice[BOTH])) < 3


def test_the_size_of_a_block_does_not_matter():
    far, corrector = words(4), Corrector()
    heard = echo_of(far)[:, 0] + 1e-3 * noise(4)
    pieces = zip(np.array_split(heard, 401), np.array_split(far, 401), strict=True)
    out = np.concatenate([corrector.process(block, far_end=played) for block, played in pieces])
    assert np.array_equal(out, Corrector().process(heard, far_end=far)) and decibels(out[-RATE:], heard) < -20


@pytest.mark.parametrize("wild", [np.nan, np.inf, 1e9, 0.0])
def test_a_far_end_of_faulty_samples_leaves_the_voice_alone(wild):
    assert np.array_equal(
        Corrector().process(hoarse(), far_end=np.full_like(hoarse(), wild)), Corrector().process(hoarse())
    )


def test_a_far_end_of_another_length_is_refused():
    with pytest.raises(ValueError, match=r"`far_end` has the shape \(3,\). Pass the 4 mono"):
        Corrector().process(np.zeros(4), far_end=np.zeros(3))
