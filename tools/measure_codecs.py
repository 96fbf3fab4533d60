"""What lossy formats do to the measures of held vowels, for docs/reference/analysis.md. It needs ffmpeg.

python -m tools.measure_codecs VOICES [--formats libopus,aac]
"""

import subprocess
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from rtvoice.analysis.measures import measure
from rtvoice.analysis.voice import Voice
from rtvoice.files.recording import Recording
from tools.corpus import Entry, corpus_parser, entries, on_every_core, print_table

NAMES = ("shimmer_percent", "jitter_percent", "hnr_db", "cpps_db", "healthy_index")
# The encoder with its options, the file's ending, and the bit rates to ask for in kbit/s.
FORMATS = (
    ("libopus -application voip -ar 16000", "opus", (16, 24, 32, 48, 64)),
    ("libopus -application voip", "opus", (24, 32, 48, 64)),
    ("libopus", "opus", (24, 32, 48, 64, 96, 128)),
    ("aac", "m4a", (24, 32, 48, 64, 96, 128)),
    ("libmp3lame", "mp3", (32, 48, 64, 96, 128)),
    ("libvorbis", "ogg", (48, 64, 96)),
    ("wmav2", "wma", (32, 64, 128)),
    ("libspeex -ar 16000", "ogg", (0,)),
    ("libgsm_ms -ar 8000", "wav", (0,)),
    ("g722 -ar 16000", "wav", (0,)),
    ("g726 -ar 8000", "wav", (32,)),
    ("adpcm_ima_wav -ar 8000", "wav", (0,)),
    ("adpcm_ima_wav -ar 16000", "wav", (0,)),
    ("adpcm_ima_wav", "wav", (0,)),
    ("pcm_mulaw -ar 8000", "wav", (0,)),
    ("pcm_u8", "wav", (0,)),
    ("pcm_s16le -ar 8000", "wav", (0,)),
    ("pcm_s16le -ar 16000", "wav", (0,)),
)


def _measured(encoder: str, ending: str, kbits: int, entry: Entry) -> tuple[list[float | None], bool]:
    with tempfile.TemporaryDirectory() as folder:
        path, rate = Path(folder) / f"coded.{ending}", ["-b:a", f"{kbits}k"] if kbits else []
        subprocess.run(["ffmpeg", "-v", "error", "-i", entry.path, "-c:a", *encoder.split(), *rate, path], check=True)
        recording = Recording(path)
        samples = recording.read()[recording.rate // 4 :][: 3 * recording.rate // 2]
    return [*measure(Voice(samples, recording.rate), NAMES).values.values()], recording.codings[0].is_coarse


def main() -> None:
    parser = corpus_parser(__doc__)
    parser.add_argument("--formats", default="")
    options = parser.parse_args()
    vowels, rows = entries(options.voices, "healthy-vowel")[::2], []

    def table(encoder: str, ending: str, kbits: int) -> tuple[np.ndarray, int]:
        values, warned = zip(*on_every_core(partial(_measured, encoder, ending, kbits), vowels), strict=True)
        return np.array(values, float), sum(warned)

    original = table("flac", "flac", 0)[0]
    for encoder, ending, rates in FORMATS:
        for kbits in rates if encoder.startswith(tuple(options.formats.split(","))) else ():
            values, warned = table(encoder, ending, kbits)
            changes = ("" if np.isnan(change) else f"{change:+.2f}" for change in np.median(values - original, axis=0))
            rows.append([encoder, kbits or "", *changes, f"{warned} of {len(vowels)}"])
    print_table(["Encoder", "kbit/s", *NAMES, "Warned"], rows)


if __name__ == "__main__":
    main()
