"""What restore's averaging does to voices with known faults, and leaves undone to everything else."""

import numpy as np
import parselmouth
import pytest
import soxr
from scipy import ndimage, signal

from rtvoice import correct
from rtvoice.analysis.clinical import Clinic, cpps_db
from rtvoice.analysis.measures import measure
from rtvoice.analysis.spectral import _sounding_shapes, spectral_shapes
from rtvoice.analysis.voice import Voice
from rtvoice.dsp import RATE
from rtvoice.synthesis import hoarse_aiuole, synthesise_voice
from tests.helpers import HOARSE, band, decibels, hoarse, noise, real_voice, restore
from tools.channels import g711

UNSHAPED = restore(projection=0, denoise=0, smoothing=0)


def before_and_after(name, samples, rate=RATE):
    voice = Voice(samples, rate)
    fixed = voice.corrected(restore())
    return measure(voice, [name]).values[name], measure(fixed, [name], Clinic(fixed, Clinic(voice))).values[name]


def pitches(samples):
    return parselmouth.Sound(samples, RATE).to_pitch_ac(0.01, 55, pitch_ceiling=600).selected_array["frequency"][8:-8]


@pytest.mark.parametrize(
    ("fault", "name"), [({"jitter": 0.02}, "jitter_percent"), ({"shimmer": 0.15, "breath_db": -15}, "shimmer_percent")]
)
def test_planted_unevenness_is_halved(fault, name):
    before, after = before_and_after(name, synthesise_voice(2, 140, **fault))
    assert after < before / 2


@pytest.mark.parametrize("pitch_hz", [62, 85, 130, 220, 350, 490])
@pytest.mark.parametrize("sound", "aiu")
def test_every_pitch_gets_clearer_and_stays_put(pitch_hz, sound):
    voice = synthesise_voice(1.2, pitch_hz, sound, jitter=0.01, shimmer=0.08, breath_db=-8)
    out = correct(voice, RATE, UNSHAPED)
    old, new = (parselmouth.Sound(x, RATE).to_harmonicity_cc(minimum_pitch=55).values.mean() for x in (voice, out))
    assert new > old + 4
    assert abs(12 * np.log2(np.median(pitches(out)) / pitch_hz)) < 0.3
    assert abs(decibels(out, voice)) < 1


@pytest.mark.parametrize("melody", [(100, 250), (300, 150), (120, 160, 110, 170, 100)])
def test_the_melody_stays(melody):
    wanted = pitches(synthesise_voice(1.5, melody))
    errors = abs(12 * np.log2(pitches(correct(synthesise_voice(1.5, melody, **HOARSE))) / wanted))
    assert np.median(errors) < 0.2
    assert errors.max() < 1


def test_diplophonia_loses_its_subharmonics():
    def subharmonics_db(samples):
        hertz, power = signal.welch(samples, RATE, nperseg=4096)
        offset = abs(hertz / 150 - np.round(hertz / 150))
        return 10 * np.log10(power[offset > 0.4].sum() / power[offset < 0.1].sum())

    voice = synthesise_voice(1.5, 150, alternation=0.4, jitter=0.005, breath_db=-15)
    assert subharmonics_db(correct(voice)) < subharmonics_db(voice) - 8


def test_telephone_input():
    before, after = before_and_after("hnr_db", soxr.resample(g711(hoarse()), RATE, 8000), 8000)
    assert after > before + 4


def cycle_error_db(samples):
    """What does not repeat from one cycle of 150 Hz to the next."""
    return decibels(samples[147:] - samples[:-147], samples)


def test_the_dose_follows_the_voice():
    healthy, breathy = (synthesise_voice(2, 150, breath_db=breath_db) for breath_db in (-35, -8))
    voice = np.concatenate([healthy, breathy, healthy])
    before, after = (list(map(cycle_error_db, np.split(x, 6))) for x in (voice, correct(voice, RATE, UNSHAPED)))
    assert after[3] < before[3] - 8
    assert after[1] > before[1] - 3 and after[5] > before[5] - 3


def comb_db(samples, low, high):
    """How far the harmonics of 150 Hz stand above what lies between them."""
    hertz, power = signal.welch(samples, RATE, nperseg=2048)
    offset, inside = abs(hertz / 150 - np.round(hertz / 150)), (low < hertz) & (hertz < high)
    return 10 * np.log10(power[inside & (offset < 0.1)].mean() / power[inside & (offset > 0.3)].mean())


@pytest.mark.parametrize("top_hz", [1200, 2400])
def test_harmonics_are_cleared_as_far_up_as_they_go_and_breath_above_stays_breath(top_hz):
    turns = 2 * np.pi * 150 * np.arange(4 * RATE) / RATE
    voice = sum(0.03 * np.sin(k * turns + k * k) for k in range(1, top_hz // 150 + 1)) + noise(4) * 0.7
    out = correct(voice, RATE, UNSHAPED)
    assert comb_db(out, top_hz - 700, top_hz) > comb_db(voice, top_hz - 700, top_hz) + 5
    assert abs(comb_db(out, top_hz + 900, 7000)) < 0.5


def fine_change_db(sound, out):
    """The share of the output that no smooth, steady filter makes of the input."""
    power, coherence = signal.welch(out, nperseg=1024)[1], signal.coherence(sound, out, nperseg=1024)[1]
    return 10 * np.log10(np.average(1 - coherence, weights=power))


@pytest.mark.parametrize(
    "sound",
    [noise(4), band(20, 150), band(100, 500), band(4000, 9000)],
    ids=["white", "rumble", "room", "s"],
)
def test_unvoiced_sound_keeps_its_waveform(sound):
    assert fine_change_db(sound, correct(sound, RATE, UNSHAPED)) < -22


def test_a_whisper_does_not_buzz():
    whisper = synthesise_voice(4, 120, "aeioua", breath_db=60)
    assert cpps_db(correct(whisper)) < cpps_db(whisper) + 0.5


def test_a_consonant_between_vowels_passes():
    hiss = band(3000, 8000, 0.12)
    word, middle = np.concatenate([hoarse()[:6000], hiss, hoarse()[:6000]]), slice(6400, 6000 + len(hiss) - 400)
    assert decibels((correct(word, RATE, UNSHAPED) - word)[middle], hiss) < -20


@pytest.mark.parametrize("pitch_hz", [70, 140, 300])
def test_onsets_have_no_click_and_no_echo(pitch_hz):
    syllable = np.pad(synthesise_voice(0.25, pitch_hz, "o", **HOARSE) * signal.windows.tukey(5512, 0.1), 4000)
    voice = np.tile(syllable, 4)
    out, plain = correct(voice), correct(voice, RATE, restore(smoothing=0))
    assert abs(np.diff(plain, 2)).max() < 1.3 * abs(np.diff(voice, 2)).max()
    bends = abs(np.diff(out, 2, prepend=[0, 0])).reshape(4, -1)  # the network makes the whole vowel brighter
    assert bends.max() < 1.3 * bends[:, 5500:-5000].max()
    for piece in np.split(out, 4):
        assert abs(np.concatenate([piece[:3560], piece[-3560:]])).max() < 0.01 * abs(piece).max()


def spectral_change_db(before, after):
    """How far a correction moved the broad spectrum, which carries the words."""
    shapes, sounding = _sounding_shapes(before)
    moved = ndimage.uniform_filter1d(spectral_shapes(after), 3, axis=0) - shapes
    return np.sqrt(np.mean(np.sum(moved[sounding] ** 2, axis=1)))


def test_moving_formants_are_less_than_10_ms_late():
    word = Voice(hoarse_aiuole(), RATE)
    out = word.corrected(UNSHAPED).samples
    changes = {late_ms: spectral_change_db(word, np.roll(out, -22 * late_ms)) for late_ms in range(-10, 21, 2)}
    assert 0 <= min(changes, key=changes.get) < 10 and changes[0] < 3


@pytest.mark.parametrize(
    ("name", "least_db"), [("dysphonic-speech/PT049", 2), ("dysphonic-vowel/PT127", 2), ("cancer-phrase/svd1047", 1)]
)
@pytest.mark.slow
def test_real_patients_get_clearer(name, least_db):
    before, after = before_and_after("cpps_db", *real_voice(name))
    assert after > before + least_db


@pytest.mark.slow
def test_real_healthy_speech_changes_little():
    before, after = before_and_after("cpps_db", *real_voice("healthy-speech/SJ5009"))
    assert abs(after - before) < 2.5


@pytest.mark.parametrize("name", ["healthy-vowel/SJ1001", "dysphonic-vowel/PT008"])
def test_real_healthy_and_pitchless_voices_keep_their_waveform(name):
    voice = Voice(*real_voice(name))
    assert fine_change_db(voice.samples, voice.corrected(UNSHAPED).samples) < -17
