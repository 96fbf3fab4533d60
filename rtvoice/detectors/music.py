"""Where a recording seems to hold music: tones that keep their pitch as no voice does, and that give way to others."""

from collections.abc import Iterable

import numpy as np
import soxr
from numpy.lib.stride_tricks import sliding_window_view

from rtvoice.detectors.scan import in_pieces
from rtvoice.dsp import Samples

RATE, SIZE, HOP = 8000, 1024, 256
LOWEST, HIGHEST = 200 * SIZE // RATE, 3200 * SIZE // RATE  # above a voice's steadiest harmonic, and mains hum
HELD_FRAMES, STEADY_HZ, FAINTEST = 3, 2.0, 1e-3
HELD_SHARE, HELD_TIME = 0.2, 0.55
BANDS_AN_OCTAVE, UNLIKE, UNLIKE_SHARE = 12, 0.85, 0.4
PIECE_S, SHORTEST_S = 3, 1.0
LONGEST_VOWEL_S = 6.0  # in a shorter recording, two notes are more likely a voice that breaks

_BANDS = BANDS_AN_OCTAVE * np.log2(np.arange(LOWEST, HIGHEST) / LOWEST)
_BLUR = np.maximum(1.5 - abs(_BANDS[:, None] - np.arange(_BANDS[-1])), 0)


def seems_music(piece: Samples, rate: int) -> bool:
    """A hum or a held vowel is one note, so neither counts."""
    if len(piece) < SHORTEST_S * rate:
        return False
    frames = sliding_window_view(soxr.resample(piece, rate, RATE, "LQ"), SIZE)[::HOP]
    spectra = np.fft.rfft(frames * np.hanning(SIZE))[:, LOWEST:HIGHEST]
    # How much each bin's phase advance changes from one hop to the next, which is how much its frequency does.
    bends_hz = abs(np.angle(spectra[2:] * spectra[:-2] * spectra[1:-1].conj() ** 2)) * RATE / (2 * np.pi * HOP)
    is_held = sliding_window_view(bends_hz, HELD_FRAMES, axis=0).max(axis=2) < STEADY_HZ
    sizes = abs(spectra[1 + HELD_FRAMES // 2 :][: len(is_held)])
    powers = (sizes**2).sum(axis=1)
    is_tonal = ((sizes**2 * is_held).sum(axis=1) > HELD_SHARE * powers) & (powers > FAINTEST * powers.max())
    if is_tonal.mean() < HELD_TIME:
        return False
    chords = sizes[is_tonal] @ _BLUR
    chords /= np.linalg.norm(chords, axis=1, keepdims=True)
    return bool(np.mean(chords @ chords.T < UNLIKE) > UNLIKE_SHARE)


def find_music(blocks: Iterable[Samples], rate: int) -> list[tuple[float, float]]:
    """From when to when, in seconds and to about `PIECE_S`."""
    spans, end = list[tuple[float, float]](), 0.0
    for piece in in_pieces(blocks, PIECE_S * rate):
        start, end = end, end + len(piece) / rate
        if seems_music(piece, rate):
            spans.append((spans.pop()[0] if spans and start - spans[-1][1] <= PIECE_S else start, end))
    return spans if end > LONGEST_VOWEL_S else []
