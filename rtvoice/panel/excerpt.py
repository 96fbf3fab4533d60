"""Half a minute of a file, before and after correction, for the page to play."""

from collections.abc import Iterable

import numpy as np
import soxr

from rtvoice.analysis.loudness import at_loudness
from rtvoice.detectors.scan import in_pieces
from rtvoice.detectors.speech import WINDOW_S, holds_voice
from rtvoice.dsp import RATE, Samples
from rtvoice.files.blocks import FrameReader
from rtvoice.files.correction import Correction
from rtvoice.files.recording import Recording
from rtvoice.panel.sentence import PLAYBACK_LUFS, as_wav, room_noise_for

EXCERPT_S, LATEST_S = 30, 600


def _first_speech_s(correction: Correction, music: list[tuple[float, float]]) -> int:
    blocks = FrameReader(correction.untreated()).take(LATEST_S * correction.rate)
    for number, piece in enumerate(in_pieces(blocks, WINDOW_S * correction.rate)):
        start_s = number * WINDOW_S
        is_music = any(start <= start_s < end for start, end in music)
        if len(piece) >= correction.rate and not is_music and holds_voice(piece, correction.rate):
            return start_s
    return 0


def _cut(blocks: Iterable[Samples], rate: int, start_s: int) -> Samples:
    reader = FrameReader(blocks)
    for _ in reader.take(start_s * rate):
        pass
    return soxr.resample(np.concatenate([np.zeros(1), *reader.take(EXCERPT_S * rate)]), rate, RATE)


class Excerpt:
    def __init__(self, correction: Correction, corrected: Recording, music: list[tuple[float, float]]) -> None:
        start_s = _first_speech_s(correction, music)
        before = _cut(correction.untreated(), correction.rate, start_s)
        after = _cut(corrected.blocks(), corrected.rate, start_s)
        size = max(min(len(before), len(after)), RATE)
        before, after = (at_loudness(np.pad(each, (0, size))[:size], PLAYBACK_LUFS) for each in (before, after))
        self._versions = {"untreated": before, "corrected": after, "noise": room_noise_for(before)}

    def as_wav(self, version: str) -> bytes:
        return as_wav(self._versions[version])
