import re
from pathlib import Path

import numpy as np
import pytest
import soundfile
from scipy import signal

from rtvoice.analysis.recurrence import best_radius
from rtvoice.analysis.voice import Voice
from rtvoice.dsp import RATE
from rtvoice.files.settings_file import load_settings, settings_path
from rtvoice.synthesis import aiuole_at_home, hoarse_aiuole, synthesise_voice
from tests.helpers import hoarse, is_corrected, noise, real_voice, shared, speak, tone
from tools.channels import room_noise

WORDS = np.tile(hoarse_aiuole(), 2)


def write(name, samples, rate=RATE):
    Path(name).parent.mkdir(exist_ok=True)
    soundfile.write(name, samples, rate)
    return name


def test_tune_saves_what_replay_then_uses(cli):
    settings_path(None).parent.mkdir(parents=True)
    settings_path(None).write_text("# mine\ngain_db = 2  # louder\nstrength = 0\n")
    status, out, _ = cli("tune", write("voice.wav", hoarse(3)))
    assert status == 0 and "Heard in a noisy room" in out and "does not mean that a voice sounds healthy" in out
    assert "projection and denoise were not fitted" in out
    assert "# mine\ngain_db = 2  # louder\n" in settings_path(None).read_text()
    tuned = load_settings(None)
    assert tuned.restore.pitch_floor < 140 < tuned.restore.pitch_ceiling < 500
    cli("replay", "voice.wav", "out.wav")
    assert is_corrected(soundfile.read("out.wav")[0])


def tuned_to(cli, samples, *flags):
    assert cli("tune", write("voice.wav", samples), "--config", "new.toml", *flags)[0] == 0
    return load_settings(Path("new.toml")).restore


@pytest.mark.slow
def test_a_dull_voice_gets_more_projection_than_a_bright_one(cli):
    dull, bright = signal.lfilter([0.4], [1, -0.7], aiuole_at_home()), signal.lfilter([2, -1], 1, aiuole_at_home())
    assert tuned_to(cli, bright).projection < 0.3 < tuned_to(cli, dull).projection


@pytest.mark.slow
def test_a_quiet_room_gets_less_denoise(cli):
    assert tuned_to(cli, room_noise(WORDS, 60)).denoise < tuned_to(cli, room_noise(WORDS, 20)).denoise == 1


@pytest.mark.slow
def test_a_whisper_is_fitted_but_given_no_pitch_range(cli):
    status, out, _ = cli("tune", write("aphonic.wav", *real_voice("dysphonic-speech/PT087")))
    assert status == 0 and "little or no pitch" in out and "restore.projection=" in out
    assert "restore.pitch_floor=60 restore.pitch_ceiling=500" in out


@pytest.mark.parametrize(("name", "can_gain"), [("PT087", True), ("PT004", False)])
@pytest.mark.slow
def test_settings_under_which_a_whisper_carries_less_are_never_saved(cli, name, can_gain):
    samples, rate = real_voice(f"dysphonic-speech/{name}")
    out = cli("tune", write("aphonic.wav", samples[: 6 * rate], rate))[1]
    before, after = map(float, re.search(r"noisy room, % +(\S+) +(\S+)", out).groups())
    assert (after > before + 1) == ("made to carry" in out) == settings_path(None).exists() == can_gain
    assert ("carries less" in out) != can_gain


@pytest.mark.slow
def test_tune_takes_one_channel(cli):
    both = np.column_stack([tone(400, 1.5), hoarse()])
    assert tuned_to(cli, both, "--channel", 2).pitch_ceiling < 300 < tuned_to(cli, both, "--channel", 1).pitch_ceiling
    assert "Choose the voice with --channel" in cli("tune", "voice.wav", "--dry-run")[2]
    status, _, errors = cli("tune", "--channel", 2)
    assert status == 1 and "Name a FILE" in errors


@pytest.mark.slow
def test_tune_for_the_papers_filter(cli):
    cli("tune", write("voice.wav", hoarse()), "--method", "paper")
    tuned = load_settings(None)
    assert tuned.method == "paper" and 1 <= tuned.paper.m * tuned.paper.d * 140 / RATE < 1.1
    clean, breathy = (best_radius(Voice(synthesise_voice(1, 140, breath_db=db), RATE), 140, True) for db in (-35, -18))
    assert clean < breathy


@pytest.mark.slow
@pytest.mark.parametrize("name", ["BL02", "PT013", "PT058", "PT108"])
def test_the_papers_filter_is_never_saved_if_it_carries_less(cli, name):
    out = cli("tune", shared(f"voices/dysphonic-speech/{name}.flac"), "--method", "paper")[1]
    before, after = map(float, re.search(r"noisy room, %\s+(\S+)\s+(\S+)", out).groups())
    assert (load_settings(None).method == "paper") == (after >= before) and after > before - 0.2


@pytest.mark.parametrize(("scale", "warning"), [(30, "clips"), (0.01, "too low")])
def test_tune_warns_about_the_level(cli, scale, warning):
    assert warning in cli("tune", write("voice.wav", np.clip(scale * hoarse(), -1, 1)), "--dry-run")[2]
    assert not settings_path(None).exists()


def test_tune_admits_when_it_cannot_help(cli):
    assert "cannot help" in cli("tune", write("hiss.wav", noise(2)))[1]
    assert cli("tune", write("none.wav", np.zeros(RATE)))[0] == 1
    _, out, errors = cli("tune", write("child.wav", synthesise_voice(1, 700)))
    assert "cannot help" in out and "outside 60 to 500 Hz" in errors
    assert not settings_path(None).exists()


def test_tune_records_from_the_microphone_and_stores_no_audio(pulseaudio, tmp_path):
    speak(pulseaudio)
    result = pulseaudio.rtvoice("tune")
    assert "Read this aloud" in result.stdout and "Saved in" in result.stdout
    assert load_settings(pulseaudio.folder / "rtvoice" / "settings.toml").restore.pitch_ceiling < 300
    assert not list(tmp_path.iterdir()) and not list(pulseaudio.folder.rglob("*.wav"))
