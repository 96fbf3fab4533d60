"""Reproduce the telephone's table in docs/reference/quality.md. It needs Debian's sox and libvo-amrwbenc0.

python -m tools.telephone VOICES [--scorer-python PYTHON] [--projections 0.3,0.6] [--codecs AMR-NB]
"""

import ctypes
import subprocess
from functools import partial

import numpy as np
import soxr
from scipy import signal

from rtvoice import Settings, correct
from rtvoice.dsp import RATE, Array, Samples
from rtvoice.settings import changed
from tools.corpus import Entry, print_table
from tools.judges import JUDGED, SPEECH, Judges, judges_parser, means

# The rate, the band, and the mode for 12.2 and 12.65 kbit/s, which networks usually give.
CODECS = {"AMR-NB": (8000, (300, 3400), 7), "AMR-WB": (16_000, (50, 7000), 2)}
LEVEL = 0.05  # -26 dBFS, the telephone's nominal one
MEASURES = ("mos", "wer", "noisy_wer")


def _sox(formats: list[str], given: bytes) -> bytes:
    return subprocess.run(["sox", "-R", *formats], input=given, capture_output=True, check=True).stdout


def _as_amr_wb(steps: Array, mode: int) -> bytes:
    """sox only reads it."""
    library, packet, packets = ctypes.CDLL("libvo-amrwbenc.so.0"), ctypes.create_string_buffer(64), [b"#!AMR-WB\n"]
    library.E_IF_init.restype = ctypes.c_void_p
    state = ctypes.c_void_p(library.E_IF_init())
    for frame in np.pad(steps, (0, -len(steps) % 320)).reshape(-1, 320):
        size = library.E_IF_encode(state, mode, frame.tobytes(), packet, 0)
        packets.append(packet.raw[:size])
    library.E_IF_exit(state)
    return b"".join(packets)


def through_a_telephone(samples: Samples, codec: str) -> Samples:
    rate, band, mode = CODECS[codec]
    sound = signal.sosfilt(
        signal.butter(6, band, "bandpass", fs=rate, output="sos"), soxr.resample(samples, RATE, rate)
    )
    steps = (32_767 * sound * min(LEVEL / sound.std(), 0.9 / abs(sound).max())).astype("<i2")
    plain, coded = ["-t", "s16", "-r", str(rate), "-c", "1", "-"], ["-t", codec.lower(), "-"]
    sent = _as_amr_wb(steps, mode) if codec == "AMR-WB" else _sox([*plain, "-C", str(mode), *coded], steps.tobytes())
    data = _sox([*coded, *plain], sent)
    return soxr.resample(np.frombuffer(data, "<i2") / 32_768, rate, RATE)[: len(samples)]


def _heard(codec: str, projection: float | None, entry: Entry) -> Samples:
    samples = entry.voice().samples
    if projection is not None:
        samples = correct(samples, RATE, changed(Settings(), {"restore.projection": projection}))
    return through_a_telephone(samples, codec)


def main() -> None:
    parser = judges_parser(__doc__)
    parser.add_argument("--projections", default=str(Settings().restore.projection))
    parser.add_argument("--codecs", default=",".join(CODECS))
    options = parser.parse_args()
    judges, rows = Judges(options.voices.resolve(), options.scorer_python), []
    for codec in options.codecs.split(","):
        for projection in (None, *map(float, options.projections.split(","))):
            with judges.treated(partial(_heard, codec, projection), SPEECH) as folder:
                scores = judges.listen(folder, SPEECH, ",".join(MEASURES))
            voice = "Untreated" if projection is None else f"Projection {projection:g}"
            rows.append([codec, voice, *(means(scores[SPEECH, key])[1] for key in MEASURES)])
    print_table(("Codec", "Voice", *map(JUDGED.__getitem__, MEASURES)), rows)


if __name__ == "__main__":
    main()
