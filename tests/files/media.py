"""Making and examining files with the ffmpeg program, which is not the library that rtvoice uses."""

import json
import re
import shlex
import shutil
import subprocess

import numpy as np
import pytest
import soundfile
import soxr
from scipy import signal

from rtvoice.dsp import RATE
from rtvoice.synthesis import hoarse_aiuole

needs_ffmpeg = pytest.mark.skipif(not shutil.which("ffmpeg"), reason="needs ffmpeg; tools/test installs it")
PICTURE = "-f lavfi -i testsrc=size=64x48:rate=10:duration=4"


def ffmpeg(arguments, level="error"):
    return subprocess.run(["ffmpeg", "-v", level, "-y", *shlex.split(arguments)], capture_output=True, check=True)


def probe(name):
    command = ["ffprobe", "-v", "error", "-of", "json", "-show_streams", "-show_format", "-show_chapters", name]
    return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)


def write_voice(name="voice.wav", rate=48_000, peak=0.3, words=2):
    voice = soxr.resample(np.tile(hoarse_aiuole(), words), RATE, rate)
    voice = voice * peak / abs(voice).max() + np.random.default_rng(0).normal(0, 1e-4, len(voice))
    soundfile.write(name, voice, rate, "FLOAT" if name.endswith(".wav") else None)
    return voice


def played(name):
    """As a player has it: at 48 kHz, from the file's start, with silence in its gaps."""
    raw = ffmpeg(f"-i {name} -map 0:a:0 -af aresample=48000:async=1:min_hard_comp=0.01:first_pts=0 -ac 1 -f f32le -")
    return np.frombuffer(raw.stdout, "<f4")


def lag_ms(sound, reference):
    return (signal.correlate(sound, reference).argmax() - len(reference) + 1) / 48


def level_of(name):
    """LUFS and the true peak."""
    summary = ffmpeg(f"-i {name} -map 0:a:0 -af ebur128=peak=true -f null -", "info").stderr.decode()
    return tuple(float(re.findall(rf"{label}:\s+(\S+)", summary)[-1]) for label in (" I", "  Peak"))


def jingle(seconds, rate=48_000):
    """Chords that change, with different notes to the left and to the right."""
    times = np.arange(round(seconds * rate)) / rate
    roots = 262 * 2 ** (np.take([0, 5, 7, 2, 9], (2 * times).astype(int), mode="wrap") / 12)
    notes = [0.08 * np.sin(2 * np.pi * np.cumsum(roots) * 2 ** (step / 12) / rate) for step in (0, 4, 7, 12)]
    return np.column_stack([notes[0] + notes[2], notes[1] + notes[3]])
