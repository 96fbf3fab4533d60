"""Reproduce the homes of docs/reference/quality.md: restore in rooms, and a call app's noise suppression after it.

    PYTHON -m tools.homes VOICES [--scenes laptop,pair]

PYTHON has rtvoice, livekit and the judges' requirements. The judges lie in tools/ beside VOICES, the rooms in homes/.
"""

import importlib
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import soxr

from rtvoice import correct
from rtvoice.dsp import RATE, Samples
from tools.corpus import Entry, corpus_parser, entries, print_table
from tools.judges import SPEECH

SCENES = "laptop,pair,headset,booth"
MEASURES = {"mos": "Opinion", "doubt": "Doubt"}
CALL_RATE, CALL_FRAME = 48_000, 480
SUPPRESSION_DELAY = 334  # samples at CALL_RATE


def webrtc_suppression(samples: Samples) -> Samples:
    """The noise suppression of browsers, alone."""
    rtc = importlib.import_module("livekit.rtc")
    module, sent = rtc.AudioProcessingModule(noise_suppression=True), soxr.resample(samples, RATE, CALL_RATE)
    sent = np.pad(sent, (0, 2 * CALL_FRAME - len(sent) % CALL_FRAME))
    frames = np.round(32767 * sent.clip(-1, 1)).astype(np.int16).reshape(-1, CALL_FRAME)
    for row in frames:
        module.process_stream(frame := rtc.AudioFrame(row.tobytes(), CALL_RATE, 1, CALL_FRAME))
        row[:] = frame.data
    return soxr.resample(frames.ravel()[SUPPRESSION_DELAY:] / 32767, CALL_RATE, RATE)[: len(samples)]


def _judge(voices: Path, scene: str, number: int, entry: Entry) -> list[list[float]]:
    """Each measure of the voice untreated, corrected, and then suppressed."""
    sys.path.append(str(voices.parent / "tools"))
    homes, judges = map(importlib.import_module, ("judge_homes", "judge_voices"))
    voice = homes.load(entry.path)
    heard = homes.scene(scene, voice, number, voices.parent / "homes")
    corrected, scores = correct(heard), []
    for sound in (heard[:, 0], corrected, webrtc_suppression(corrected)):
        spoken = soxr.resample(sound[homes.LEAD : -homes.LEAD], RATE, judges.RATE).astype(np.float32)
        scores.append([judges.measure(name, spoken, None, entry.transcript) for name in MEASURES])
    return scores


def _change(changes: Samples) -> str:
    return f"{changes.mean():+.2f} ± {changes.std() / np.sqrt(len(changes)):.2f}"


def main() -> None:
    parser = corpus_parser(__doc__)
    parser.add_argument("--scenes", default=SCENES)
    options = parser.parse_args()
    speakers, rows = entries(options.voices, SPEECH), []
    with ProcessPoolExecutor() as pool:
        for scene in options.scenes.split(","):
            scores = np.array(list(pool.map(partial(_judge, options.voices, scene), range(len(speakers)), speakers)))
            for title, (untreated, corrected, suppressed) in zip(MEASURES.values(), scores.T, strict=True):
                changes = _change(corrected - untreated), _change(suppressed - corrected)
                rows.append((scene, title, untreated.mean(), corrected.mean(), *changes))
    print_table(("Scene", "Measure", "Untreated", "restore", "Change", "Further change by WebRTC"), rows)


if __name__ == "__main__":
    main()
