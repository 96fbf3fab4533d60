"""Reproduce the tables in docs/quality.md from a folder of voices.

    python -m tools.quality VOICES [--method M] [--only scores|guards|calls] [--scorer-python PYTHON]

The scores come from score_voices.py, an outside judge, in tools/ beside VOICES. PYTHON has its requirements.
"""

import csv
import json
import subprocess
import sys
import tempfile
from argparse import Namespace
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
from scipy import signal

from rtvoice import Settings, correct
from rtvoice.analysis.clinical import Clinic, cpps_db, hnr_db, pitch_track
from rtvoice.analysis.voice import UndefinedError
from rtvoice.dsp import RATE
from tools.channels import g711, opus, room_noise
from tools.corpus import Entry, corpus_parser, entries, on_every_core, print_table

CALL_SECONDS = 10


def _scores(options: Namespace, settings: Settings) -> None:
    with tempfile.TemporaryDirectory() as folder:
        out, means, each, config = (Path(folder, name) for name in ("out", "means.json", "each.csv", "defaults.toml"))
        config.write_text(f'method = "{settings.method}"')
        subprocess.run([sys.executable, "-m", "rtvoice", "replay", options.voices, out, "--config", config], check=True)
        scorer = [options.scorer_python, options.voices.parent / "tools" / "score_voices.py", options.voices, out]
        subprocess.run([*scorer, "--wer", "--json", means, "--csv", each], check=True, stdout=subprocess.DEVNULL)
        groups, files = json.loads(means.read_text()), list(csv.DictReader(each.read_text().splitlines()))
    print_table(
        ("Group", "Measure", "Untreated", settings.method),
        (
            (group, name, sides.get("before", ""), sides["after"])
            for group, measures in groups.items()
            for name, sides in measures.items()
        ),
    )
    gains = sorted(
        (float(row["after"]) - float(row["before"]), row["file"])
        for row in files
        if row["measure"] == "cpps" and not row["file"].startswith("healthy")
    )
    print_table(("Least helped", "CPPS change, dB"), ((name, gain) for gain, name in gains[:8]))


def _pitch_changes(settings: Settings, entry: Entry) -> list[float]:
    """In semitones, over the frames that Praat finds voiced both before and after."""
    voice = entry.voice()
    old, new = (pitch_track(v.samples).selected_array["frequency"] for v in (voice, voice.corrected(settings)))
    both = (old > 0) & (new > 0)
    return (12 * np.log2(new[both] / old[both])).tolist()


def _guards(options: Namespace, settings: Settings) -> None:
    found = entries(options.voices, "dysphonic-speech", "dysphonic-vowel", "cancer-phrase")
    changes = np.concatenate(on_every_core(partial(_pitch_changes, settings), found))
    rows = [
        ("Pitch: median change of a frame, semitones", float(np.median(abs(changes)))),
        ("Pitch: frames over 6 semitones higher, %", 100 * float(np.mean(changes > 6))),
        ("Pitch: frames over 6 semitones lower, %", 100 * float(np.mean(changes < -6))),
    ]
    white = np.random.default_rng(0).normal(0, 0.1, 10 * RATE)
    rumble = signal.sosfilt(signal.butter(4, 150, fs=RATE, output="sos"), white)
    for name, noise in (("White noise", white), ("Rumble below 150 Hz", rumble)):
        rows.append((f"{name}: CPPS change, dB", cpps_db(correct(noise, RATE, settings)) - cpps_db(noise)))
    print_table(("Guard", settings.method), rows)


def _call_scores(settings: Settings, entry: Entry) -> dict[str, list[float]]:
    voice = entry.voice().excerpt(CALL_SECONDS)
    frames = voice.sounding
    with suppress(UndefinedError):
        frames = Clinic(voice).voiced
    clean, fix = voice.samples, partial(correct, rate=RATE, settings=settings)
    pairs = {
        "Direct": (clean, fix(clean)),
        "Opus at 24 kbit/s, after correction": (opus(clean), opus(fix(clean))),
        "G.711 at 8 kHz, after correction": (g711(clean), g711(fix(clean))),
        "G.711 at 8 kHz, before correction": (g711(clean), fix(g711(clean))),
        "Room noise at 15 dB SNR, before correction": (room_noise(clean), fix(room_noise(clean))),
    }
    return {name: [v for x in pair for v in (cpps_db(x[frames]), hnr_db(x, frames))] for name, pair in pairs.items()}


def _calls(options: Namespace, settings: Settings) -> None:
    results = on_every_core(partial(_call_scores, settings), entries(options.voices, "dysphonic-speech"))
    means = {name: np.nanmean([result[name] for result in results], axis=0) for name in results[0]}
    direct_gain = means["Direct"][2] - means["Direct"][0]
    print_table(
        ("Path", "CPPS, dB", "HNR, dB", "Share of the CPPS gain"),
        (
            (name, f"{cpps:.1f} to {cpps2:.1f}", f"{hnr:.1f} to {hnr2:.1f}", f"{(cpps2 - cpps) / direct_gain:.0%}")
            for name, (cpps, hnr, cpps2, hnr2) in means.items()
        ),
    )


def main() -> None:
    parts = {"guards": _guards, "calls": _calls, "scores": _scores}
    parser = corpus_parser(__doc__)
    parser.add_argument("--method", choices=("restore", "paper"), default="restore")
    parser.add_argument("--only", choices=parts)
    parser.add_argument("--scorer-python", default=sys.executable, metavar="PYTHON")
    options = parser.parse_args()
    options.voices = options.voices.resolve()
    for name, part in parts.items():
        if options.only in (None, name):
            part(options, Settings(method=options.method))


if __name__ == "__main__":
    main()
