import functools
import shutil
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from scipy import signal

from rtvoice import Settings
from rtvoice.analysis.cepstrum import cepstral_peak_db
from rtvoice.dsp import RATE
from rtvoice.files.recording import Recording
from rtvoice.synthesis import synthesise_voice

ROOT = Path(__file__).parent.parent
HOARSE = {"jitter": 0.02, "shimmer": 0.1, "breath_db": -10}


def shared(name):
    path = ROOT.parent / "shared" / name
    if not path.exists():
        pytest.skip(f"needs ../shared/{name}, which is not part of the project")
    return path


def real_voice(name):
    recording = Recording(shared(f"voices/{name}.flac"))
    return recording.read(), recording.rate


@functools.cache
def hoarse(seconds=1.5):
    voice = synthesise_voice(seconds, 140, **HOARSE)
    voice.flags.writeable = False
    return voice


def tone(hertz, seconds, rate=RATE):
    return 0.2 * np.sin(2 * np.pi * hertz * np.arange(round(seconds * rate)) / rate)


def noise(seconds, seed=0):
    return np.random.default_rng(seed).normal(0, 0.1, round(seconds * RATE))


def words(seconds):
    """Breathy syllables that never repeat."""
    time = np.arange(seconds * RATE) / RATE
    return np.convolve(noise(seconds, seed=1), np.hanning(7), "same") * np.maximum(np.sin(2 * np.pi * 2.3 * time), 0.02)


def band(low, high, seconds=4):
    return signal.sosfilt(signal.butter(3, (low, high), "band", fs=RATE, output="sos"), noise(seconds))


def restore(**values):
    return Settings(restore=values)


def decibels(samples, reference):
    return 10 * np.log10((np.mean(samples**2) + 1e-30) / np.mean(reference**2))


def clarity_gain(samples):
    """Over the voice of `hoarse`, in dB."""
    return cepstral_peak_db(samples) - cepstral_peak_db(hoarse())


def is_corrected(samples):
    return samples.std() > 0.04 and clarity_gain(samples) > 6


def is_uncorrected(samples):
    return samples.std() > 0.04 and abs(clarity_gain(samples)) < 2


def speak(server, sink="mic_feed"):
    """Play the hoarse voice for longer than any test lasts."""
    return server.play(np.tile(hoarse(), 60), sink)


@contextmanager
def chromium(*flags, environment=None):
    from playwright.sync_api import sync_playwright

    if not (program := shutil.which("chromium")):
        pytest.skip("needs chromium; tools/test installs it")
    offline = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=program, ignore_default_args=["--mute-audio"], args=[*offline, *flags], env=environment
        )
        try:
            yield browser
        finally:
            browser.close()
