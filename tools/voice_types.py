"""What `restore` does to each type of voice, for docs/reference/quality.md.

    python -m tools.voice_types SHARED

It needs the judges' requirements. Tremor and voice breaks are put into healthy speakers' vowels.
"""

import argparse
import csv
import sys
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np
import soxr

from rtvoice import Settings
from rtvoice.analysis.carrying import audibility_percent
from rtvoice.analysis.clinical import Clinic
from rtvoice.analysis.voice import UndefinedError, Voice
from rtvoice.dsp import RATE, Samples
from tools.corpus import Entry, entries, print_table
from tools.training.critics import CRITIC_RATE
from tools.training.evaluate import measure_named

QUALITIES = ("roughness", "breathiness", "strain")
LEAST_SEVERITY, WHISPER_VOICED, MOST_SPEAKERS = 25, 0.35, 10
MEASURES = ("severity", "dnsmos", "doubt")
TREMOR_HZ, TREMOR_PITCH, TREMOR_DB = 5, 0.06, 3.0
BREAK_S, BREAK_EVERY_S, BREAK_DB = 0.08, 0.6, -25.0
FRAME = RATE // 50


def _voiced_share(voice: Voice) -> float:
    with suppress(UndefinedError):
        return Clinic(voice).voiced.sum() / voice.sounding.sum()
    return 0.0


def _patients(folder: Path) -> dict[str, list[tuple[Voice, str]]]:
    """By the quality that clinicians rated highest, the most severe first."""
    rows = csv.DictReader((folder / "manifest.csv").read_text(encoding="utf-8").splitlines())
    groups = defaultdict(list)
    for row in sorted(rows, key=lambda row: -float(row["severity"])):
        if float(row["severity"]) >= LEAST_SEVERITY:
            voice = Entry(folder / row["file"], "", "", "").voice()
            quality = max(QUALITIES, key=lambda name: float(row[name]))
            groups["whisper" if _voiced_share(voice) < WHISPER_VOICED else quality].append((voice, row["transcript"]))
    return {name: found[:MOST_SPEAKERS] for name, found in groups.items()}


def _scores(shared: Path, voice: Voice, text: str) -> Iterator[list[float]]:
    untreated = soxr.resample(voice.samples, RATE, CRITIC_RATE).astype(np.float32)
    for samples in (voice.samples, voice.corrected(Settings()).samples):
        sound = soxr.resample(samples, RATE, CRITIC_RATE).astype(np.float32)
        judged = [measure_named(shared, name)(sound, untreated, text) for name in MEASURES]
        yield [*judged, audibility_percent(samples, voice.samples)]


def _levels_db(samples: Samples) -> Samples:
    return 20 * np.log10(samples[: len(samples) // FRAME * FRAME].reshape(-1, FRAME).std(axis=1) + 1e-9)


def _swing(values: Samples, times: Samples) -> float:
    """The amplitude of the part at the tremor's frequency."""
    parts = [times**0, times, np.sin(2 * np.pi * TREMOR_HZ * times), np.cos(2 * np.pi * TREMOR_HZ * times)]
    return float(np.hypot(*np.linalg.lstsq(np.column_stack(parts), values)[0][2:]))


def _tremor(vowel: Samples) -> list[float]:
    """The swing of the pitch in percent, before and after, and then that of the level in dB."""
    import parselmouth

    wave = np.sin(2 * np.pi * TREMOR_HZ * np.arange(len(vowel)) / RATE)
    places, fine = np.cumsum(1 + TREMOR_PITCH * wave), soxr.resample(vowel, 1, 8)
    voice = Voice(np.interp(8 * places, np.arange(len(fine)), fine) * 10 ** (TREMOR_DB * wave / 20), RATE)
    pitches, levels = [], []
    for samples in (voice.samples, voice.corrected(Settings()).samples):
        pitch = parselmouth.Sound(samples, RATE).to_pitch()
        hertz, level = pitch.selected_array["frequency"], _levels_db(samples)[5:-5]
        is_usual = abs(hertz / np.median(hertz) - 1) < 0.25
        pitches.append(100 * _swing(hertz[is_usual] / np.median(hertz), pitch.xs()[is_usual]))
        levels.append(_swing(level, np.arange(len(level)) * FRAME / RATE))
    return pitches + levels


def _breaks(vowel: Samples) -> list[float]:
    """Their depth in dB, before and after."""
    is_broken = np.arange(len(vowel)) / RATE % BREAK_EVERY_S > BREAK_EVERY_S - BREAK_S
    gain = np.convolve(np.where(is_broken, 10 ** (BREAK_DB / 20), 1), np.ones(FRAME // 4) / (FRAME // 4), "same")
    voice, is_inside = Voice(vowel * gain, RATE), _levels_db(1.0 * is_broken * (-1) ** np.arange(len(vowel))) > -0.01
    levels = (_levels_db(samples) for samples in (voice.samples, voice.corrected(Settings()).samples))
    return [float(np.median(level[~is_inside]) - np.median(level[is_inside])) for level in levels]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("shared", type=Path)
    shared = parser.parse_args().shared
    sys.path.append(str(shared / "tools"))
    vowels = [entry.voice().samples for entry in entries(shared / "voices", "healthy-vowel")]
    print_table(
        ("Tremor of pitch, %", "after", "Tremor of level, dB", "after", "Depth of breaks, dB", "after"),
        [np.median([_tremor(vowel) + _breaks(vowel) for vowel in vowels], axis=0)],
    )
    rows = []
    for name, speakers in _patients(shared / "rated").items():
        change = np.diff([list(_scores(shared, voice, text)) for voice, text in speakers], axis=1)[:, 0]
        errors = change.std(axis=0) / np.sqrt(len(change))
        rows.append([name, len(change), *(f"{a:+.2f} ± {b:.2f}" for a, b in zip(change.mean(0), errors, strict=True))])
    print_table(("Voice", "Speakers", *MEASURES, "Heard in a noisy room"), rows)


if __name__ == "__main__":
    main()
