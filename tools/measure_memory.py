"""The peak memory of `rtvoice analyze` on a long recording, made by joining the sentences in a folder of voices.

python -m tools.measure_memory VOICES [--minutes 60] [--rate 48000] [--report]
"""

import itertools
import os
import sys
import tempfile
from pathlib import Path

import soundfile
import soxr

from rtvoice.files.recording import Recording
from tools.corpus import Entry, corpus_parser, entries, print_table


def _write_joined(path: Path, sources: list[Entry], frames: int, rate: int) -> None:
    with soundfile.SoundFile(path, "w", rate, 1, "PCM_16") as file:
        for entry in itertools.cycle(sources):
            recording = Recording(entry.path)
            samples = soxr.resample(recording.read(), recording.rate, rate)
            file.write(0.03 * samples[: frames - file.frames] / samples.std())
            if file.frames >= frames:
                return


def main() -> None:
    parser = corpus_parser(__doc__)
    parser.add_argument("--minutes", type=float, default=60)
    parser.add_argument("--rate", type=int, default=48_000)
    parser.add_argument("--report", action="store_true", help="also correct it and write the page")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        path, sources = Path(folder, "long.wav"), entries(options.voices, "dysphonic-speech")
        _write_joined(path, sources, round(60 * options.minutes * options.rate), options.rate)
        report = ["--report", str(Path(folder, "long.html"))] if options.report else []
        command = [sys.executable, "-m", "rtvoice", "analyze", str(path), *report]
        # This child's alone: the total of all children can include those of the shell that started us.
        _, status, usage = os.wait4(os.posix_spawn(sys.executable, command, os.environ), 0)
    if status:
        raise SystemExit("The analysis failed, so nothing was measured.")
    row = (options.minutes, options.rate, round(usage.ru_maxrss * 1024 / 1e6), (usage.ru_utime + usage.ru_stime) / 60)
    print_table(("Minutes", "Rate, Hz", "Peak memory, MB", "Minutes of CPU"), [row])


if __name__ == "__main__":
    main()
