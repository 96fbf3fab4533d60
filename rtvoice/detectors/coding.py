"""Lossy formats, whose own noise is measured as hoarseness. tools/measure_codecs.py gives the limits."""

import math
from dataclasses import dataclass

_ALWAYS = math.inf
# By how a codec's name begins: what people call it, and the kbit/s from which it hardly moves a measure.
_LOSSY = {
    ("opus",): ("Opus", 60),
    ("aac",): ("AAC", 90),
    ("mp3", "mp2"): ("MP3", 80),
    ("vorbis",): ("Vorbis", 70),
    ("wmav",): ("WMA", 30),
    ("adpcm_g722",): ("G.722", 60),
    ("adpcm", "ima_adpcm", "ms_adpcm", "vox_adpcm", "nms_adpcm", "g721", "g723_24", "g723_40"): ("ADPCM", 80),
    ("amr",): ("AMR", _ALWAYS),
    ("gsm",): ("GSM", _ALWAYS),
    ("speex",): ("Speex", _ALWAYS),
    ("g723_1", "g729", "ilbc", "qcelp", "evrc", "wmavoice"): ("a telephone format", _ALWAYS),
    ("pcm_u8", "pcm_s8"): ("8-bit sound", _ALWAYS),
}


@dataclass
class Coding:
    codec: str
    """FFmpeg's name for it, or libsndfile's in lower case."""
    kbits: float | None = None
    """A second, while there is sound."""

    def _entry(self) -> tuple[str, float]:
        matches = [(len(start), e) for starts, e in _LOSSY.items() for start in starts if self.codec.startswith(start)]
        return max(matches)[1] if matches else ("", 0)

    @property
    def lossy_name(self) -> str:
        """Empty for a format that keeps the sound."""
        return self._entry()[0]

    @property
    def is_coarse(self) -> bool:
        return (self.kbits or 0) < self._entry()[1]

    def warning(self) -> str | None:
        rate = f" at {self.kbits:.0f} kbit/s" if self.kbits and self._entry()[1] != _ALWAYS else ""
        return (
            f"The recording is saved as {self.lossy_name}{rate}, which makes a voice measure hoarser than it is, in "
            "shimmer and HNR above all. Converting it will not help. Record it again as WAV or FLAC."
            if self.is_coarse
            else None
        )
