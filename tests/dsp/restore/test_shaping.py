"""What restore does to the spectrum: the room goes down, formants are sharpened, and the voice is projected."""

import numpy as np
import pytest
import soxr
from scipy import signal

from rtvoice import Corrector, correct
from rtvoice.analysis.carrying import audibility_percent
from rtvoice.dsp import RATE, fourier
from rtvoice.dsp.compiler import new_state
from rtvoice.synthesis import hoarse_aiuole, synthesise_voice
from tests.helpers import HOARSE, band, decibels, hoarse, noise, real_voice, restore
from tools.channels import hum, room_noise

WORD = hoarse_aiuole()
WORDS = np.tile(np.pad(WORD, (0, RATE // 2)), 3)
LAST_PAUSE = slice(-RATE // 2, -RATE // 20)


def band_db(samples, low, high):
    hertz, power = signal.welch(samples, RATE, nperseg=512)
    return 10 * np.log10(power[(low <= hertz) & (hertz < high)].mean())


def brightness_db(samples):
    return band_db(samples, 1800, 4000) - band_db(samples, 100, 1000)


def syllables(*levels_db):
    syllable = np.pad(synthesise_voice(0.25, 140, "e", **HOARSE) * signal.windows.tukey(5512, 0.2), 1500)
    return np.concatenate([syllable * 10 ** (level / 20) for level in levels_db])


def test_the_transform_is_fouriers():
    work, given = new_state(fourier.FOURIER), np.random.default_rng(0).normal(size=(2, fourier.SIZE))
    work["given"]["re"], work["given"]["im"] = given
    fourier.transform(work[0])
    result = (work["result"]["re"] + 1j * work["result"]["im"])[0, fourier.PLACE]
    assert np.allclose(result, np.fft.fft(given[0] + 1j * given[1]), atol=1e-4)


@pytest.mark.parametrize("projection", [0, 0.3, 1])
@pytest.mark.parametrize("room", [room_noise, hum])
def test_the_room_falls_between_words_and_the_words_stay(room, projection):
    heard = room(WORDS)
    out = correct(heard, RATE, restore(projection=projection))
    assert decibels(out[LAST_PAUSE], heard[LAST_PAUSE]) < -9
    assert abs(decibels(out, WORDS)) < 1.5


def test_denoise_is_a_dial_and_projection_does_not_pump_the_room_up():
    heard = room_noise(WORDS, 25)
    none, half, full = (
        decibels(correct(heard, RATE, restore(projection=1, denoise=denoise))[LAST_PAUSE], heard[LAST_PAUSE])
        for denoise in (0, 0.5, 1)
    )
    assert full + 4 < half < none - 4 and none < 1


def test_a_fan_that_starts_later_is_learnt():
    heard = np.concatenate([room_noise(WORDS, 45), room_noise(np.tile(WORDS, 2), 15)])
    assert decibels(correct(heard)[LAST_PAUSE], heard[LAST_PAUSE]) < -9


def test_a_room_alone_goes_down_too():
    assert decibels(correct(noise(4))[-RATE:], noise(4)) < -9


def test_the_room_falls_above_11_khz_too():
    heard = soxr.resample(WORDS, RATE, 2 * RATE) + 0.05 * noise(2 * len(WORDS) / RATE)
    top = signal.butter(8, 12_000, "high", fs=2 * RATE, output="sos")
    before, after = (signal.sosfilt(top, x)[-RATE : -RATE // 10] for x in (heard, correct(heard, 2 * RATE)))
    assert decibels(after, before) < -9


@pytest.mark.parametrize("lead_s", [0, 1.5], ids=["at once", "after a pause"])
@pytest.mark.parametrize("breath_db", [-10, 60], ids=["vowel", "whisper"])
def test_a_held_sound_is_never_taken_for_the_room(breath_db, lead_s):
    lead = round(lead_s * RATE)
    heard = room_noise(np.pad(synthesise_voice(10, 140, jitter=0.02, breath_db=breath_db), (lead, 0)), 25)
    for after, before in zip(*(np.split(x[lead:], 20) for x in (correct(heard), heard)), strict=True):
        assert decibels(after, before) > -2


@pytest.mark.parametrize("name", ["dysphonic-speech/PT087", "dysphonic-vowel/PT008"])
def test_the_faintest_real_voices_keep_their_level(name):
    samples, rate = real_voice(name)
    out = correct(samples, rate)
    assert abs(decibels(out, samples)) < 2 and abs(decibels(out[:rate], samples[:rate])) < 2


def test_breath_is_cleared_from_between_the_formants():
    def contrast_db(samples):
        return band_db(samples, 1850, 2050) - band_db(samples, 1000, 1400)

    whisper = synthesise_voice(2, 120, "e", breath_db=60)
    assert contrast_db(correct(whisper, RATE, restore(projection=0))) > contrast_db(whisper) + 3


def test_projection_carries_further_at_the_same_power():
    outs = [correct(WORDS, RATE, restore(projection=projection)) for projection in (0, 0.3, 1)]
    none, usual, full = (audibility_percent(out, WORDS) for out in outs)
    assert none + 2 < usual < full - 5
    assert all(abs(decibels(out, WORDS)) < 1 for out in outs)


@pytest.mark.parametrize(("old", "new"), [(0, 1), (1, 0)])
def test_changing_projection_keeps_the_loudness(old, new):
    corrector = Corrector(restore(projection=old))
    before = corrector.process(WORDS)[-len(WORDS) // 3 :]
    corrector.adjust(projection=new)
    assert abs(decibels(corrector.process(WORDS)[: len(before)], before)) < 1.5


def test_a_bright_voice_gets_less_lift():
    dull = synthesise_voice(4, 140, "o", **HOARSE)
    bright = signal.lfilter([10, -19, 9.2], 1, dull)
    lifts = [
        brightness_db(correct(voice, RATE, restore(projection=1))[-RATE:]) - brightness_db(voice)
        for voice in (dull, bright)
    ]
    assert lifts[0] > 15 and lifts[1] < lifts[0] - 6


def test_weak_syllables_come_up():
    voice = room_noise(syllables(*[0, -14] * 5), 50)
    for projection, least, most in ((0, -15, -13), (1, -8, -2)):
        *_, strong, weak = np.split(correct(voice, RATE, restore(projection=projection)), 10)
        assert least < decibels(weak, strong) < most


def test_s_does_not_turn_harsh():
    hiss = np.pad(0.3 * band(4500, 9000, 0.15), 1000)
    voice = np.concatenate([syllables(0, 0, 0, 0), hiss])
    assert 0 < decibels(correct(voice, RATE, restore(projection=1))[-len(hiss) :], hiss) < 5


def test_a_bang_does_not_change_the_words_after_it():
    voice = room_noise(syllables(*[-10] * 10), 40)
    banged = voice.copy()
    banged[len(voice) // 2 - 200 : len(voice) // 2] += 4 * noise(200 / RATE)
    calm, shaken = (correct(x, RATE, restore(projection=1))[len(voice) // 2 + 1500 :] for x in (voice, banged))
    assert abs(decibels(shaken, calm)) < 1


@pytest.mark.parametrize("gap_s", [0.1, 0.15, 0.2, 0.3])
def test_a_held_vowel_is_not_taken_for_noise_after_a_gap_as_when_a_call_wakes(gap_s):
    vowel, corrector = np.tile(hoarse(), 3), Corrector()
    corrector.process(np.r_[vowel[-RATE:], np.zeros(round(gap_s * RATE))])
    assert decibels(corrector.process(vowel)[-RATE:], vowel) == pytest.approx(0, abs=1.5)
