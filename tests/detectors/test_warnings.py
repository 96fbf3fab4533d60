"""Warnings about the sound itself: each is given where it is due, and to no clean recording."""

from pathlib import Path

import numpy as np
import pytest
import soundfile
import soxr
from scipy import signal

from rtvoice.detectors.scan import check_sound
from rtvoice.dsp import RATE
from rtvoice.files.recording import Recording
from rtvoice.synthesis import synthesise_voice
from tests.helpers import hoarse, noise, real_voice, shared, tone
from tools.check_noise_warning import edited, failing_twice, in_noise, pink_noise


def warnings(samples, rate=RATE, name="a.wav", subtype=None, channel=None):
    soundfile.write(name, samples, rate, subtype)
    recording = Recording(Path(name), channel)
    findings = check_sound(recording.blocks(), recording.rate)
    return " ".join(recording.warnings + findings.warnings + ["pitch"] * bool(findings.outlier))


def coloured(samples, rate, snr_db, slope):
    hertz = np.maximum(np.fft.rfftfreq(len(samples), 1 / rate), 20)
    added = np.fft.irfft(np.fft.rfft(np.random.default_rng(0).normal(size=len(samples))) / hertz**slope, len(samples))
    return added / added.std() * samples.std() * 10 ** (-snr_db / 20)


def glottograph(seconds):
    """Smooth and steady, at the voice's own pitch."""
    return sum(tone(140 * harmonic, seconds) / harmonic**2 for harmonic in range(1, 6))


@pytest.mark.parametrize("group", ["voices/cancer-phrase", "voices/*-vowel", "voices/*-speech", "misread"])
@pytest.mark.slow
def test_no_real_voice_gets_a_warning(group):
    for path in shared("voices").parent.glob(f"{group}/*.flac"):
        recording = Recording(path)
        findings = check_sound(recording.blocks(), recording.rate)
        assert not (recording.warnings or findings.warnings or findings.outlier), path
        assert findings.bandwidth_hz == recording.rate / 2 and not recording.codings[0].warning(), path
        assert findings.sound_s[1] - findings.sound_s[0] > min(
            0.9 * (whole := recording.frames / recording.rate), whole - 0.5
        ), path


@pytest.mark.parametrize("subtype", ["PCM_16", "PCM_U8", "ULAW", "FLOAT"])
def test_full_scale_is_not_clipping(subtype):
    voice = synthesise_voice(1, 200, "u", breath_db=-30)
    for samples in (voice / abs(voice).max(), 5 * tone(441, 1), 5 * tone(97, 1), 140 * np.arange(RATE) / RATE % 1):
        assert "clipped" not in warnings(0.999 * samples, subtype=subtype)


def test_clipping_however_it_was_saved():
    samples, rate = real_voice("dysphonic-vowel/PT002")
    clipped = np.clip(20 * samples, -1, 1)
    slightly = np.minimum(samples, np.percentile(samples, 98))
    assert "clipped" in warnings(clipped, rate)
    assert "clipped" in warnings(slightly, rate)
    assert "clipped" in warnings(clipped / 10, rate)
    assert "clipped" in warnings(clipped, rate, "a.mp3")
    assert "clipped" in warnings(clipped / 2, rate, "a.ogg")
    assert "clipped" in warnings(soxr.resample(clipped / 2, rate, 16_000), 16_000)
    assert "clipped" in warnings(np.stack([clipped, 5 * samples], axis=1), rate)
    assert not warnings(np.stack([clipped, samples], axis=1), rate, channel=2)


@pytest.mark.parametrize("name", ["dysphonic-vowel/PT002", "healthy-speech/SJ2003", "cancer-phrase/svd1047"])
@pytest.mark.parametrize("slope", [0, 0.5])
@pytest.mark.slow
def test_a_noisy_room(name, slope):
    samples, rate = real_voice(name)
    assert "noisy" in warnings(np.pad(samples + coloured(samples, rate, 10, slope), rate) / 2, rate)
    assert not warnings((samples + coloured(samples, rate, 35, slope)) / 2, rate)


@pytest.mark.parametrize("new_rate", [8000, 16_000])
def test_breath_is_no_hiss_at_a_low_rate(new_rate):
    samples, rate = real_voice("dysphonic-vowel/PT008")
    low = soxr.resample(samples, rate, new_rate) / 2
    assert not warnings(low, new_rate)
    assert "noisy" in warnings(low + coloured(low, new_rate, 8, 0), new_rate)


def test_hum_and_other_people():
    samples, rate = real_voice("healthy-speech/SJ2003")
    babble = sum(np.roll(samples, round(shift * rate)) for shift in np.arange(1, 9) * 1.37)
    assert "noisy" in warnings((samples + babble / 8) / 2, rate)
    assert "noisy" in warnings(hoarse() + tone(50, 1.5) / 5)


def test_a_voice_that_fades_is_no_noise():
    assert not warnings(np.concatenate([hoarse(), hoarse() / 6]))


def is_noisy(samples):
    return bool(check_sound([samples], RATE).warnings)


@pytest.mark.parametrize("name", ["PT002", "PT008", "LA7003"])
def test_the_breath_of_a_vowel_that_fails_is_no_noise(name):
    vowel = soxr.resample(*real_voice(f"dysphonic-vowel/{name}"), RATE)
    assert not is_noisy(failing_twice(vowel, lead_in_s=0))
    assert is_noisy(in_noise(failing_twice(vowel), 10))


def test_a_quiet_moment_shows_the_room_unless_an_editor_made_it():
    weak = pink_noise(RATE // 2, hoarse(), 18)
    sound = np.concatenate([hoarse(0.7), weak, hoarse(0.7), weak, hoarse(0.7)])
    room = pink_noise(RATE // 10, hoarse(), 60)
    assert not is_noisy(np.concatenate([room, sound])) and not is_noisy(np.concatenate([sound, room, room]))
    assert is_noisy(sound) and is_noisy(np.insert(sound, RATE, np.zeros(RATE // 8)))
    for silence_s, fade_s in ((0.1, 0), (1, 0), (0, 0.1), (0.5, 0.3)):
        assert is_noisy(edited(sound, silence_s, fade_s))


def test_the_consonants_of_a_breathy_phrase_are_no_pauses():
    assert not warnings(*soundfile.read(shared("words/phrases/svd1386.flac")))


@pytest.mark.slow
def test_a_vowel_that_grows_dull_as_it_fades_or_trembles_is_no_noise():
    for path in shared("voices").glob("*-vowel/*.flac"):
        samples, rate = soundfile.read(path)
        dull, time = (
            signal.sosfilt(signal.butter(2, 300, fs=rate, output="sos"), samples),
            np.arange(len(samples)) / rate,
        )
        for share in (np.exp(-4 * time / time[-1]), (1 + np.sin(4 * np.pi * time)) / 2):
            mixed = share * samples + 0.3 * (1 - share) * dull * samples.std() / dull.std()
            assert not check_sound([mixed], rate).warnings, path


@pytest.mark.parametrize("hertz", [62, 81, 95, 120])
@pytest.mark.parametrize("jitter", [0.02, 0.1])
def test_the_ringing_formant_of_a_low_rough_voice_is_no_pitch(hertz, jitter):
    voice = synthesise_voice(2, hertz, jitter=jitter, shimmer=0.2, breath_db=-20)
    outlier = check_sound([voice + 2 * signal.lfilter(*signal.iirpeak(740, 8, RATE), voice)], RATE).outlier
    assert not (outlier and outlier.is_high)


def test_nor_is_a_real_one_that_the_microphone_favours():
    samples, rate = soundfile.read(shared("misread/PT012-a.flac"))
    assert not check_sound([samples + 3 * signal.lfilter(*signal.iirpeak(770, 5, rate), samples)], rate).outlier


@pytest.mark.parametrize("slope", [0, 0.5])
def test_a_high_rough_voice_is_found_in_noise(slope):
    voice = synthesise_voice(2, 620, jitter=0.02, shimmer=0.05)
    outlier = check_sound([voice + coloured(voice, RATE, 15, slope)], RATE).outlier
    assert outlier.hertz == pytest.approx(620, rel=0.03)


@pytest.mark.parametrize(("gain", "words"), [(0.3, "were mixed"), (0.02, "only channel 1"), (8, "only channel 2")])
def test_an_electroglottograph(gain, words):
    both = np.stack([hoarse(), gain * glottograph(1.5)], axis=1)
    assert words in (warning := warnings(both / abs(both).max() / 2)) and "--channel" in warning
    assert not warnings(both / abs(both).max() / 2, channel=1)


def test_channels_that_hold_the_same_voice_or_nothing():
    for second in (hoarse() / 3, -hoarse(), np.roll(hoarse(), 20), 0 * hoarse(), noise(1.5) / 30):
        assert not warnings(np.stack([hoarse(), second], axis=1))


@pytest.mark.parametrize(("name", "speed"), [("healthy-speech/SJ2003", 2.8), ("dysphonic-vowel/PT002", 0.35)])
def test_real_voices_moved_out_of_range(name, speed):
    samples, rate = real_voice(name)
    findings = check_sound([samples], round(speed * rate))
    assert not findings.warnings and (outlier := findings.outlier)
    assert not 60 < outlier.hertz < 500 and outlier.fitting.floor < outlier.hertz < outlier.fitting.ceiling
