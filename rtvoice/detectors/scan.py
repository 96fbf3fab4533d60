"""One pass over a sound, for its noise, its pitch range, its bandwidth and its silent ends."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from rtvoice.detectors.bandwidth import bandwidth_hz, summed_spectrum
from rtvoice.detectors.frames import (
    BAND_EDGES_HZ,
    FORMANT_EDGES_HZ,
    FRAME_S,
    SUMMARY,
    band_levels_db,
    room_bounds,
    voice_frames,
)
from rtvoice.detectors.noise import noise_db, summed_spectra
from rtvoice.detectors.pitch_range import USUAL, Outlier, PitchRange, find_outlier, frame_pitches
from rtvoice.detectors.silent_ends import sounding_span
from rtvoice.dsp import Samples

_PIECE_S, _SHORTEST_S = 3, 0.2


@dataclass(frozen=True)
class Findings:
    warnings: list[str]
    outlier: Outlier | None
    """What a pitch outside the range means depends on the command, so it has no sentence yet."""
    bandwidth_hz: float
    sound_s: tuple[float, float] | None
    """Where the first sound begins and the last one ends."""


def in_pieces(blocks: Iterable[Samples], size: int) -> Iterator[Samples]:
    """Pieces of `size` samples. A remainder of under a third of that joins the last piece."""
    waiting, count = [], 0
    for block in blocks:
        waiting.append(block)
        count += len(block)
        while count >= size + size // 3:
            joined = np.concatenate(waiting)
            waiting, count = [joined[size:]], count - size
            yield joined[:size]
    if count:
        joined, waiting = np.concatenate(waiting), []
        yield joined


def _summarise(piece: Samples, rate: int, searched: PitchRange) -> np.ndarray:
    frames = voice_frames(piece, rate)
    summaries = np.zeros(len(frames), SUMMARY)
    summaries["power"], summaries["room_bound"] = frames.var(axis=1), room_bounds(piece, rate, frames)
    summaries["bands_db"] = band_levels_db(frames, BAND_EDGES_HZ)
    summaries["formant_bands_db"] = band_levels_db(frames, FORMANT_EDGES_HZ)
    summaries["hertz"], summaries["misfit"] = frame_pitches(frames, searched)
    return summaries


def check_sound(blocks: Iterable[Samples], rate: int, searched: PitchRange = USUAL) -> Findings:
    found, times, spectra, spectrum = [np.zeros(0, SUMMARY)], [np.zeros(0)], np.zeros((2, 1)), np.zeros(1)
    for number, piece in enumerate(in_pieces(blocks, _PIECE_S * rate)):
        if len(piece) >= _SHORTEST_S * rate:
            found.append(_summarise(piece, rate, searched))
            times.append(number * _PIECE_S + FRAME_S * np.arange(len(found[-1])))
            spectra, spectrum = spectra + summed_spectra(piece, rate), spectrum + summed_spectrum(piece, rate)
    summaries, warnings = np.concatenate(found), []
    if (depth := noise_db(summaries, spectra)) is not None:
        warnings.append(
            f"The recording is noisy: its background is only about {max(depth, 0):.0f} dB below the voice, which makes "
            "the voice measure hoarser than it is. Record in a quieter room, or closer to the microphone."
        )
    sound_s = sounding_span(summaries["power"], np.concatenate(times))
    top_hz = bandwidth_hz(spectrum, rate, round(len(summaries) * FRAME_S * rate))
    return Findings(warnings, find_outlier(summaries, searched), top_hz, sound_s)
