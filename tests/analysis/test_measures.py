"""Each measure on a signal whose answer is known."""

import math

import numpy as np
import parselmouth
import pytest
import soxr
from parselmouth.praat import call

from rtvoice.analysis import dynamics, health
from rtvoice.analysis.clinical import Clinic
from rtvoice.analysis.evidence import Evidence
from rtvoice.analysis.measures import MEASURES, measure
from rtvoice.analysis.voice import Voice
from rtvoice.dsp import RATE
from rtvoice.synthesis import synthesise_voice
from tests.helpers import hoarse, noise, real_voice, shared, tone
from tools import fit_reference
from tools.corpus import auc, entries


def value(name, samples, rate=RATE):
    return measure(Voice(samples, rate), [name]).values[name]


def coordinates(voice):
    evidence = Evidence(health.COORDINATE_SOURCES)
    evidence.add(voice, Clinic(voice))
    return health.coordinates(evidence)


def standard(series):
    return (series - series.mean()) / series.std()


def henon():
    x = [0.1, 0.1]
    for _ in range(4100):
        x.append(1 - 1.4 * x[-1] ** 2 + 0.3 * x[-2])
    return standard(np.array(x[100:]))


SINE, NOISE, HENON = standard(tone(201.3, 0.2)), standard(noise(0.4)), henon()


@pytest.mark.parametrize(
    ("feature", "series", "delay", "answer", "within"),
    [
        (dynamics.pseudo_entropy, SINE, 4, 0, 0.12),
        (dynamics.pseudo_entropy, NOISE, 4, -math.log(math.erf(0.15)), 0.1),
        (dynamics.pseudo_entropy, HENON, 1, 0.33, 0.1),
        (dynamics.pseudo_dimension, SINE, 4, 1, 0.1),
        (dynamics.pseudo_dimension, NOISE, 4, 4, 0.2),
        (dynamics.pseudo_dimension, HENON, 1, 1.21, 0.1),
        (dynamics.lyapunov_exponent, SINE, 4, 0, 0.02),
        (dynamics.lyapunov_exponent, HENON, 1, 0.42, 0.05),
        (dynamics.prediction_error, SINE, 4, 0, 0.01),
        (dynamics.prediction_error, NOISE, 4, math.sqrt(1 + 1 / 4), 0.05),
        (dynamics.prediction_error, HENON, 1, 0, 0.03),
    ],
)
def test_dynamics(feature, series, delay, answer, within):
    assert feature(series, delay) == pytest.approx(answer, abs=within)


def test_spectral_factor():
    assert value("spectral_factor_db", tone(500, 1) + tone(5000, 1) / 10) == pytest.approx(20, abs=0.1)
    assert value("spectral_factor_db", noise(2)) == pytest.approx(0, abs=0.4)


def test_first_zero_is_a_quarter_period():
    assert value("autocorrelation_zero_ms", tone(200, 1)) == pytest.approx(1.25, rel=0.02)


def test_residual_noise_and_hnr():
    voice = synthesise_voice(2, 147, breath_db=-15)
    assert value("residual_noise_db", voice) == pytest.approx(-15, abs=1.5)
    assert value("hnr_db", voice) == pytest.approx(15, abs=2)
    assert value("pitch_hz", voice) == pytest.approx(147, abs=0.5)
    assert value("residual_noise_db", noise(1)) > -1.5


def test_planted_jitter_and_shimmer():
    over_five = math.sqrt(0.8 / 2)  # for independent draws: from the mean of five, against from the one before
    jittery, shimmering = synthesise_voice(4, 100, jitter=0.01), synthesise_voice(4, 100, shimmer=0.08)
    assert value("jitter_percent", jittery) == pytest.approx(1, rel=0.2)
    assert value("jitter_ppq5_percent", jittery) == pytest.approx(over_five, rel=0.2)
    assert value("shimmer_percent", shimmering) == pytest.approx(8, rel=0.2)
    assert value("shimmer_apq5_percent", shimmering) == pytest.approx(8 * over_five, rel=0.2)


def praats_cpps(samples, rate):
    cepstrogram = call(parselmouth.Sound(samples, rate), "To PowerCepstrogram", 60, 0.002, 5000, 50)
    return call(cepstrogram, "Get CPPS", "no", 0.01, 0.001, 60, 330, 0.05, "Parabolic", 0.001, 0, "Straight", "Robust")


def test_whole_cpps_is_praats_with_pauses_and_without_a_pitch():
    for samples in (noise(0.5), np.pad(hoarse(), 5000)):
        assert value("cpps_whole_db", samples) == pytest.approx(praats_cpps(samples, RATE), abs=0.001)


@pytest.mark.slow
def test_whole_cpps_of_sentences():
    assert value("cpps_whole_db", *real_voice("dysphonic-speech/PT039")) == pytest.approx(7.324, abs=0.02)


def test_transitions_are_counted():
    vowels = np.concatenate([synthesise_voice(0.5, 120, sound, breath_db=-25) for sound in "aiaiau"])
    assert value("transition_peaks_per_s", vowels) == pytest.approx(5 / 3, abs=0.05)
    assert value("transition_peaks_per_s", hoarse()) == 0


@pytest.mark.parametrize(
    ("samples", "rate", "names", "reason"),
    [
        (np.zeros(RATE), RATE, MEASURES, "silent"),
        (np.full(RATE, 0.3), RATE, MEASURES, "silent"),
        (hoarse()[:3], RATE, MEASURES, "too short"),
        (np.pad(hoarse()[:2000], RATE), RATE, MEASURES, "too short"),
        (noise(2), RATE, ["pitch_hz", "cpps_db", "hnr_db", "jitter_percent", "shimmer_apq5_percent"], "no pitch"),
        (noise(2), RATE, ["healthy_index"], "not a voice"),
        (soxr.resample(hoarse(), RATE, 8000), 8000, ["spectral_factor_db", "cpps_db"], "lacks the band"),
        (
            soxr.resample(soxr.resample(hoarse(), RATE, 8000), 8000, RATE),
            RATE,
            ["spectral_factor_db"],
            "lacks the band",
        ),
    ],
)
@pytest.mark.slow
def test_undefined_measures_say_why(samples, rate, names, reason):
    readings = measure(Voice(samples, rate))
    assert all(readings.values[name] is None and reason in readings.undefined[name] for name in names)
    assert {name for name, found in readings.values.items() if found is None} == set(readings.undefined)


@pytest.mark.parametrize("name", ["dysphonic-speech/PT049", "healthy-speech/SJ2003", "dysphonic-vowel/PT127"])
@pytest.mark.slow
def test_the_index_ignores_level_rate_and_pauses(name):
    samples, rate = real_voice(name)
    samples = samples[: 6 * rate]
    pause = np.random.default_rng(0).normal(0, samples.std() / 300, 5 * rate + 7)
    others = [
        value("healthy_index", samples / 30, rate),
        value("healthy_index", soxr.resample(samples, rate, 8000), 8000),
        value("healthy_index", np.concatenate([pause, samples, 0 * pause, samples, pause]), rate),
    ]
    assert others == pytest.approx([value("healthy_index", samples, rate)] * 3, abs=0.1)


@pytest.mark.slow
def test_the_index_separates_speakers_left_out_of_its_fit():
    found = entries(shared("voices"), "healthy-vowel", "dysphonic-vowel")
    points = np.array([coordinates(entry.voice()) for entry in found])
    healthy = np.array([entry.group == "healthy-vowel" for entry in found])
    indices = fit_reference.left_out_indices(points, healthy, np.array([entry.speaker for entry in found]))
    assert auc(indices[healthy], indices[~healthy]) >= 0.9
    shipped = health.reference()["vowel"]["centres"]
    for name, refitted in health.fit_centres(points[healthy], points[~healthy]).items():
        assert refitted == pytest.approx(shipped[name], rel=0.01), "the measures changed: run tools.fit_reference"
