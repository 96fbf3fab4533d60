"""AAC and Opus, which FFmpeg encodes."""

from collections.abc import Iterable
from pathlib import Path

import av

from rtvoice.dsp import Samples
from rtvoice.files.filter_graph import LAYOUTS, as_frames, filtered

# The encoder, its container, its sample format, and its bits a second for each channel.
_CODECS = {"AAC": ("aac", "ipod", "fltp", 96_000), "OPUS": ("libopus", "ogg", "flt", 64_000)}
_MOST_BITS_A_SAMPLE = 4


def encode_with_av(path: Path, blocks: Iterable[Samples], rate: int, channels: int, codec: str) -> None:
    encoder, container, sample_format, bit_rate = _CODECS[codec]
    options = {"movie_timescale": str(rate)} if container == "ipod" else {}  # or its length is rounded
    with path.open("wb") as file, av.open(file, "w", container, container_options=options) as output:
        stream = output.add_stream(encoder, rate, layout=LAYOUTS[channels], format=sample_format)
        assert isinstance(stream, av.AudioStream)
        stream.bit_rate = channels * min(bit_rate, _MOST_BITS_A_SAMPLE * rate)
        output.start_encoding()
        kind, conversion = ("dbl", LAYOUTS[channels], rate), [("aformat", sample_format)]
        for frame in filtered(as_frames(blocks, rate, channels), kind, conversion, stream.frame_size):
            output.mux(stream.encode(frame))
        output.mux(stream.encode(None))
