"""What restore must not do to a voice, and must do to a room, measured on every recording."""

from pathlib import Path

import numpy as np
from scipy import signal

from rtvoice import Settings, correct
from rtvoice.analysis.clinical import cpps_db, pitch_track
from rtvoice.dsp import RATE, Samples
from rtvoice.settings import changed
from tools.channels import hum, room_noise
from tools.corpus import Entry, entries, on_every_core, print_table

FIRST_S = 1.0
PAUSE_S = 2.0
DYSPHONIC = ("dysphonic-speech", "dysphonic-vowel", "cancer-phrase")


def _decibels(after: Samples, before: Samples) -> float:
    return float(10 * np.log10(np.sum(after**2) / np.sum(before**2)))


def _pitch_changes(entry: Entry) -> Samples:
    """In semitones, over the frames that Praat finds voiced both before and after."""
    samples = entry.voice().samples
    old, new = (pitch_track(x).selected_array["frequency"] for x in (samples, correct(samples)))
    both = (old > 0) & (new > 0)
    return 12 * np.log2(new[both] / old[both])


def _level_changes(entry: Entry) -> list[float]:
    """Of the whole, and of its first second: by the defaults, by full projection, and by denoise alone."""
    voice = entry.voice()
    samples, start = voice.samples, int(voice.sounding.argmax())
    first = slice(start, start + round(FIRST_S * RATE))
    usual, full, noisy = (
        correct(samples, RATE, changed(Settings(), changes))
        for changes in ({}, {"restore.projection": 1}, {"restore.denoise": 0})
    )
    pairs = ((usual, samples), (full, samples), (usual, noisy))
    return [_decibels(after[part], before[part]) for after, before in pairs for part in (slice(None), first)]


def _room_changes(entry: Entry) -> list[float]:
    """In a pause that is put into the middle of the speech."""
    speech, pause = entry.voice().samples, round(PAUSE_S * RATE)
    middle = len(speech) // 2
    speech = np.insert(speech, middle, np.zeros(pause))
    between = slice(middle + RATE // 5, middle + pause - RATE // 10)
    rooms = (room_noise(speech), hum(speech))
    settings = (Settings(), changed(Settings(), {"restore.projection": 1}))
    return [_decibels(correct(room, RATE, each)[between], room[between]) for room in rooms for each in settings]


def _spread(title: str, values: Samples) -> tuple[str, float, float, float]:
    return title, values.min(), float(np.median(values)), values.max()


def print_guards(voices: Path) -> None:
    levels = np.array(on_every_core(_level_changes, entries(voices))).T
    rooms = np.array(on_every_core(_room_changes, entries(voices, "dysphonic-speech"))).T
    causes = ("Voice", "Voice, projection 1", "Voice, by denoise alone")
    titles = [f"{cause}{part}" for cause in causes for part in ("", ", first second")]
    titles += [f"{room} in a pause{how}" for room in ("Pink noise", "Hum") for how in ("", ", projection 1")]
    print_table(("Change of level, dB", "Least", "Median", "Most"), map(_spread, titles, [*levels, *rooms]))

    changes = np.concatenate(on_every_core(_pitch_changes, entries(voices, *DYSPHONIC)))
    rows = [
        ("Pitch: median change of a frame, semitones", float(np.median(abs(changes)))),
        ("Pitch: frames over 6 semitones higher, %", 100 * float(np.mean(changes > 6))),
        ("Pitch: frames over 6 semitones lower, %", 100 * float(np.mean(changes < -6))),
    ]
    white = np.random.default_rng(0).normal(0, 0.1, 10 * RATE)
    rumble = signal.sosfilt(signal.butter(4, 150, fs=RATE, output="sos"), white)
    for name, noise in (("White noise", white), ("Rumble below 150 Hz", rumble)):
        rows.append((f"{name}: CPPS change, dB", cpps_db(correct(noise)) - cpps_db(noise)))
    print_table(("Guard", "restore"), rows)
