"""Telling a voice from the rest of a household, and a faint or silent microphone from an ordinary one."""

import numpy as np
import pytest
import soxr

from rtvoice.detectors.level import NO_VOICE, voice_problem
from rtvoice.detectors.speech import holds_voice
from rtvoice.dsp import RATE
from rtvoice.files.recording import Recording
from rtvoice.live.engine.speech_monitor import SpeechMonitor
from rtvoice.live.supervisor.voice_notices import about_voice
from rtvoice.settings import Settings
from tests.helpers import band, hoarse, noise, shared, tone, words


def load(path):
    recording = Recording(path)
    return soxr.resample(recording.read(), recording.rate, RATE)


def windows(samples):
    return [samples[end - 3 * RATE : end] for end in range(3 * RATE, len(samples) + 1, RATE)]


def warnings_during(samples):
    monitor, kinds = SpeechMonitor(), set()
    for recent in windows(samples):
        monitor.hear(recent, is_muted=False)
        kinds |= {notice.kind for notice in about_voice(monitor.report(), "Headset", Settings())}
    return kinds


def test_machines_are_no_voice():
    hum = sum(tone(50 * harmonic, 3) / harmonic for harmonic in range(1, 12))
    assert not any(holds_voice(sound, RATE) for sound in (noise(3), band(80, 600, 3), hum + 0.01 * noise(3)))
    assert holds_voice(hoarse(3), RATE)


@pytest.mark.parametrize("name", ["cafe", "dishes", "street", "typing"])
def test_a_household_is_no_voice(name):
    assert not any(holds_voice(window, RATE) for window in windows(load(shared(f"homes/noises/{name}.flac"))))


def test_a_fan_alone_is_refused_and_no_patient_or_whisper_in_front_of_it():
    fan = band(60, 1500, 6) * (1 + 0.3 * tone(0.3, 6) / tone(0.3, 6).max()) + tone(100, 6) / 10
    assert voice_problem(fan, RATE) == NO_VOICE
    assert voice_problem(fan + 5 * fan.std() * words(6) / words(6).std(), RATE) != NO_VOICE
    found = []
    for path in [*shared("voices/dysphonic-speech").iterdir(), *shared("voices/cancer-phrase").iterdir()]:
        voice = np.pad(load(path)[: 4 * RATE], RATE // 2)
        found.append(voice_problem(voice + fan[: len(voice)] * voice.std() / fan.std() / 6, RATE))
    assert NO_VOICE not in found and found.count(None) >= 0.85 * len(found)


def test_every_patient_is_found_faint_when_they_are_and_only_then():
    for path in sorted(shared("voices/dysphonic-speech").iterdir()):
        voice = np.resize(load(path), 16 * RATE)
        voice /= voice.std()
        assert warnings_during(voice * 10 ** (-56 / 20)) == {"voice-faint"}, path.name
        assert not warnings_during(voice * 10 ** (-40 / 20)), path.name


def test_silence_takes_longer_than_a_pause_and_a_quiet_room_is_not_silence():
    assert warnings_during(np.zeros(10 * RATE)) == warnings_during(np.full(10 * RATE, 0.01)) == {"microphone-silent"}
    assert not warnings_during(np.concatenate([hoarse(3), np.zeros(5 * RATE), hoarse(3)]))
    assert not warnings_during(0.001 * noise(20))
