from pathlib import Path

import numpy as np
import pytest
import soundfile

from rtvoice.analysis.recurrence import best_radius
from rtvoice.analysis.voice import Voice
from rtvoice.dsp import RATE
from rtvoice.files.settings_file import load_settings, settings_path
from rtvoice.synthesis import synthesise_voice
from tests.helpers import hoarse, is_corrected, noise, real_voice, speak


def write(name, samples, rate=RATE):
    Path(name).parent.mkdir(exist_ok=True)
    soundfile.write(name, samples, rate)
    return name


def test_tune_saves_what_replay_then_uses(cli):
    settings_path(None).parent.mkdir(parents=True)
    settings_path(None).write_text("# mine\ngain_db = 2  # louder\nstrength = 0\n")
    status, out, _ = cli("tune", write("voice.wav", hoarse(3)))
    assert status == 0 and "before" in out and "reaches the healthy range" in out
    assert "# mine\ngain_db = 2  # louder\n" in settings_path(None).read_text()
    tuned = load_settings(None)
    assert tuned.restore.pitch_floor < 140 < tuned.restore.pitch_ceiling < 500
    cli("replay", "voice.wav", "out.wav")
    assert is_corrected(soundfile.read("out.wav")[0])


def test_a_milder_voice_gets_less_strength(cli):
    strengths = []
    for breath_db in (-35, -3):
        cli("tune", write("voice.wav", synthesise_voice(2, 140, breath_db=breath_db)), "--config", "new.toml")
        strengths.append(load_settings(Path("new.toml")).strength)
    assert strengths[0] == 0 and strengths[1] > 0.5


def test_tune_for_the_papers_filter(cli):
    cli("tune", write("voice.wav", hoarse()), "--method", "paper")
    tuned = load_settings(None)
    assert tuned.method == "paper" and 1 <= tuned.paper.m * tuned.paper.d * 140 / RATE < 1.1
    clean, breathy = (best_radius(Voice(synthesise_voice(1, 140, breath_db=db), RATE), 140) for db in (-35, -18))
    assert clean < breathy


@pytest.mark.parametrize(("scale", "warning"), [(30, "clips"), (0.01, "too low")])
def test_tune_warns_about_the_level(cli, scale, warning):
    assert warning in cli("tune", write("voice.wav", np.clip(scale * hoarse(), -1, 1)), "--dry-run")[2]
    assert not settings_path(None).exists()


def test_tune_admits_when_it_cannot_help(cli):
    assert "cannot help" in cli("tune", write("hiss.wav", noise(2)))[1]
    assert cli("tune", write("none.wav", np.zeros(RATE)))[0] == 1
    assert "cannot help" in cli("tune", write("aphonic.wav", *real_voice("dysphonic-speech/PT087")))[1]
    assert not settings_path(None).exists()


def test_tune_records_from_the_microphone_and_stores_no_audio(pulseaudio, tmp_path):
    speak(pulseaudio)
    result = pulseaudio.rtvoice("tune")
    assert "Read this aloud" in result.stdout and "Saved in" in result.stdout
    assert load_settings(pulseaudio.folder / "rtvoice" / "settings.toml").restore.pitch_ceiling < 300
    assert not list(tmp_path.iterdir()) and not list(pulseaudio.folder.rglob("*.wav"))
