"""A loudspeaker that the microphone can hear, simulated. tools.amplifier gives the figures for every room."""

import copy

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtvoice import Corrector, Settings
from rtvoice.dsp import RATE
from rtvoice.dsp.compiler import new_state
from rtvoice.dsp.feedback.canceller import read
from rtvoice.dsp.feedback.frequency_shift import SHIFT_HZ, SHIFTER, shift
from rtvoice.live.audio.callback import process
from rtvoice.live.audio.voice_path import VoicePath
from rtvoice.synthesis import hoarse_aiuole
from tests.helpers import decibels, hoarse, noise, shared, tone, words
from tools.amplifier import (
    HEADPHONES,
    LOOPS,
    SWITCHES,
    held_notes,
    in_a_quiet_room,
    jump_in_a_pause,
    load,
    note_change,
    open_with,
    speak_twice,
    switch_on,
)
from tools.channels import across_a_room
from tools.loop import BLOCK, Loop, close_loop

ROOM = np.r_[1.0, 0.5 * noise(0.3) * np.exp(-np.arange(round(0.3 * RATE)) / (0.04 * RATE))]
# In dB. The guard keeps a loop of +25 turned down, and a burst adds to the reading that it falls in.
LEVEL_CHANGES = {
    "+25 dB": -6,
    "The knob turned from +6 to +25 dB in 0.3 s": -2.5,
    "Headphones pulled out, at +12 dB": 2,
}


@pytest.fixture(scope="module")
def patient():
    return load(shared("voices/dysphonic-speech/PT049.flac"))[: 10 * RATE]


@pytest.fixture(scope="module")
def rooms():
    return tuple(load(shared(f"homes/rooms/{name}.flac")) for name in ("arroyo-livingroom", "college-bedroom"))


def test_without_being_told_what_was_played_it_howls():
    corrector, said = Corrector(), in_a_quiet_room(words(3))
    played = close_loop(said, (ROOM, ROOM), Loop(12), lambda heard, _: corrector.process(heard))
    assert decibels(played[-RATE:], said) > 15


@pytest.mark.parametrize("settings", [Settings(), Settings(method="paper"), Settings(strength=0)])
def test_it_holds_with_either_method_and_in_bypass(settings):
    held, guarded = (speak_twice(words(6), (ROOM, ROOM), Loop(gain_db), settings) for gain_db in (12, 25))
    assert held.burst < 4 and abs(held.voice) < 1.5 and held.pause < -30
    assert guarded.burst < 6 and -15 < guarded.voice < -3 and guarded.pause < -20


@pytest.mark.slow
@pytest.mark.parametrize("name", LOOPS)
def test_a_patient_in_a_measured_room(patient, rooms, name):
    found, is_sudden = speak_twice(patient, rooms, LOOPS[name], Settings()), name.startswith("Headphones")
    assert found.howl_s <= (0.15 if is_sudden else 0) and found.burst < (8 if is_sudden else 2) and found.pause < -55
    assert found.voice == pytest.approx(LEVEL_CHANGES.get(name, 0), abs=1.5)


@pytest.mark.parametrize("name", SWITCHES)
def test_a_loudspeaker_that_comes_on_hurts_no_ears(patient, rooms, name):
    for room in rooms:
        burst, voice = switch_on(patient, room, *SWITCHES[name], Settings())
        assert burst < 8 and voice > -18


def test_a_voice_that_is_raised_for_good_passes_the_ceiling(patient):
    said = in_a_quiet_room(patient, patient)
    said[: len(patient)] *= 0.1
    played, plain = close_loop(said, (ROOM, ROOM), HEADPHONES, Corrector().process)[BLOCK:], Corrector().process(said)
    later = slice(len(patient) + 5 * RATE, 2 * len(patient))
    assert decibels(played[later], plain[later]) > -1


@pytest.mark.slow
@pytest.mark.parametrize("jump_s", [0.0004, 0.005, 0.03])
def test_a_dropout_in_a_pause_starts_no_howl(patient, rooms, jump_s):
    assert jump_in_a_pause(patient, rooms[0], Loop(25, jump_s=jump_s), Settings(strength=0)) < -30


@pytest.mark.slow
@pytest.mark.parametrize("loop", [HEADPHONES, Loop(12)])
def test_a_held_note_is_not_feedback(patient, rooms, loop):
    for note in (*held_notes().values(), load(shared("voices/healthy-vowel/LA9015.flac"))):
        assert abs(note_change(patient[: 6 * RATE], note, rooms[0], loop, Settings())) < 2


def test_a_long_rough_vowel_into_headphones_is_not_turned_down():
    said = np.roll(in_a_quiet_room(np.tile(hoarse(), 7)), RATE // 2)
    played, plain = close_loop(said, (ROOM, ROOM), HEADPHONES, Corrector().process)[BLOCK:], Corrector().process(said)
    seconds = (slice(second * RATE, (second + 1) * RATE) for second in range(3, 10))
    assert min(decibels(played[second], plain[second]) for second in seconds) > -2.5


@pytest.mark.parametrize("name", ["LA7006", "PT002"])
def test_a_vowel_as_the_first_sound_does_not_ring(rooms, name):
    burst, change = open_with(load(shared(f"voices/dysphonic-vowel/{name}.flac")), rooms[1], Loop(12), Settings())
    assert burst < 4 and abs(change) < 2


def test_into_headphones_it_starts_quietly_and_is_then_untouched(patient):
    said = in_a_quiet_room(patient)
    played, plain = close_loop(said, (ROOM, ROOM), HEADPHONES, Corrector().process)[BLOCK:], Corrector().process(said)
    assert decibels(played[: RATE // 4], plain[: RATE // 4]) < -12
    assert np.allclose(played[3 * RATE : -RATE], plain[3 * RATE : len(played) - RATE], atol=1e-6)


def test_a_faint_microphone_with_much_gain_is_as_safe():
    said = 0.05 * in_a_quiet_room(words(5), words(5))
    played = close_loop(said, (ROOM, ROOM), Loop(12 - 26), Corrector(Settings(gain_db=26)).process)
    assert decibels(played[6 * RATE :], said[6 * RATE :]) == pytest.approx(26, abs=1.5)


def test_loudness_pushed_to_the_top_and_back_gives_no_blast():
    corrector, said, blocks = Corrector(), 0.1 * in_a_quiet_room(words(5), words(5)), iter(range(10**6))

    def turning_up(heard, played):
        gain_db = 30 if 7 < next(blocks) * BLOCK / RATE < 10.5 else 0
        if gain_db != corrector.settings.gain_db:
            corrector.adjust(gain_db=gain_db)
        return corrector.process(heard, played)

    played = close_loop(said, (ROOM, ROOM), Loop(6), turning_up)
    assert 3 < decibels(played[9 * RATE : 10 * RATE], said[9 * RATE : 10 * RATE]) < 15
    assert abs(played).max() < 5 * abs(said).max() and decibels(played[-RATE:], said) < -30


@pytest.mark.parametrize("sound", [np.zeros(5 * RATE), tone(86.1328125 * 3, 5), 10 * words(5)])
def test_what_is_heard_while_muted_turns_nothing_down(sound):
    corrector, said = Corrector(Settings(strength=0)), in_a_quiet_room(words(6))
    close_loop(said, (ROOM, ROOM), Loop(6), corrector.process)
    corrector.process(sound, np.zeros(len(sound)))
    played = close_loop(said, (ROOM, ROOM), Loop(6), corrector.process)
    assert decibels(played[: 2 * RATE], said[: 2 * RATE]) > -3


def test_the_live_path_guards_the_speaker_spares_the_call_and_starts_afresh_on_a_new_speaker():
    path, said, call = VoicePath(Settings(strength=0)), in_a_quiet_room(words(8)), []
    path.set_gate(True)
    assert path.feedback is None
    path.set_speaker_gate(True)

    def through(heard, _):
        voice, amplified = process(path.for_kernels(), heard, np.zeros(BLOCK))
        call.append(voice.copy())
        return amplified

    played = close_loop(said, (ROOM, ROOM), Loop(25, drift_ppm=100), through)
    assert decibels(np.concatenate(call)[: RATE // 4], said[: RATE // 4]) > -1  # callers get no quiet start
    assert decibels(np.concatenate(call)[6 * RATE :], said[6 * RATE :]) == pytest.approx(0, abs=2.5)
    assert decibels(played, said) < -4
    assert path.feedback.is_turned_down and path.feedback.headroom_db == pytest.approx(-path.feedback.lowered_db, abs=2)
    path.set_speaker_gate(False)
    path.set_speaker_gate(True)
    through(np.zeros(BLOCK), None)
    assert path.feedback == (20, False, None)


@given(st.lists(st.integers(0, 700), min_size=1, max_size=8).filter(any))
def test_the_blocks_do_not_matter(sizes):
    played = words(1)
    heard = 0.1 * hoarse_aiuole()[:RATE] + 3 * np.roll(played, 40)
    corrector, cuts = Corrector(), np.cumsum(np.resize(sizes, 300))
    pieces = [corrector.process(*pair) for pair in zip(np.split(heard, cuts), np.split(played, cuts), strict=True)]
    assert np.array_equal(np.concatenate(pieces), Corrector().process(heard, played))


def test_a_copy_goes_on_alike_and_reset_forgets_the_loudspeaker():
    corrector, sound = Corrector(), words(1)
    corrector.process(sound, sound)
    assert np.array_equal(copy.deepcopy(corrector).process(sound, sound), corrector.process(sound, sound))
    assert len(corrector.flush()) == corrector.latency == Corrector().latency
    assert np.array_equal(corrector.process(sound), Corrector().process(sound))


def test_bad_samples_and_a_long_silence_do_no_lasting_harm():
    corrector, wild = Corrector(), np.resize([np.nan, np.inf, 15.0, -15.0, 1e300, 1e-320], RATE)
    for heard, played in ((wild, wild), (np.zeros(RATE), wild), (wild, np.zeros(RATE)), [np.zeros(20 * RATE)] * 2):
        assert abs(corrector.process(heard, played)).max() <= 1
    said = in_a_quiet_room(words(20))
    played = close_loop(said, (ROOM, ROOM), Loop(6), corrector.process)
    assert decibels(played[-5 * RATE :], said[-5 * RATE :]) == pytest.approx(0, abs=2)


@pytest.mark.parametrize("played", [np.zeros(5), np.zeros((8, 2)), np.zeros(8, int), 0.0])
def test_a_wrong_played_is_refused(played):
    with pytest.raises(ValueError, match=r"played|floats"):
        Corrector().process(np.zeros(8), played=played)


@pytest.mark.parametrize("hertz", [100, 1000, 6000])
def test_the_shift_moves_a_tone_and_nothing_else(hertz):
    state = new_state(SHIFTER)[0]
    state["rotor"] = 1
    shifted = np.array([shift(state, sample) for sample in tone(hertz, 2.2)])[-2 * RATE :]
    spectrum = abs(np.fft.rfft(shifted)) / RATE
    assert spectrum.argmax() == 2 * (hertz + SHIFT_HZ) and spectrum.max() == pytest.approx(0.2, rel=0.01)
    assert np.sort(spectrum)[-2] < 0.002


def on_headphones(said):
    """What is played, and for how many seconds the guard believed in a loop."""
    corrector, believed = Corrector(), []

    def process(heard, played):
        believed.append(read(corrector._path._state[0]["canceller"]).headroom_db is not None)
        return corrector.process(heard, played)

    return close_loop(said, (np.ones(1), np.ones(1)), HEADPHONES, process), sum(believed) * BLOCK / RATE


@pytest.mark.parametrize("speaker", ["LA1001", "SJ1001", "SJ2008", "SJ2014", "SJ5017"])
def test_on_headphones_a_vowel_after_a_sentence_is_not_shifted(speaker):
    sentence, vowel = (load(shared(f"voices/healthy-{kind}/{speaker}.flac")) for kind in ("speech", "vowel"))
    assert on_headphones(in_a_quiet_room(sentence[: 6 * RATE], vowel))[1] == 0


@pytest.mark.parametrize("programme", ["BL04", "SJ2003", "SJ5004"])
def test_on_headphones_a_radio_does_not_turn_the_user_down(patient, rooms, programme):
    said = np.pad(in_a_quiet_room(patient), (3 * RATE, 0))
    radio = np.resize(load(shared(f"voices/healthy-speech/{programme}.flac")), len(said))
    radio = across_a_room(radio, rooms[0][:, None])[:, 0]
    heard, spoken = said + 0.003 * radio / radio.std(), slice(5 * RATE, 13 * RATE)
    assert decibels(on_headphones(heard)[0][spoken], Corrector().process(heard)[spoken]) > -2
