"""A whole recording of any length: its measures, the doubts about them, and a part to show."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from rtvoice.aligned import resampled
from rtvoice.analysis.carrying_change import Carrying
from rtvoice.analysis.clinical import Clinic
from rtvoice.analysis.measures import MEASURES, Readings, conclude, evidence_for
from rtvoice.analysis.voice import MOST_FRAMES, PAUSE, SHORTEST_S, Context, Voice
from rtvoice.detectors.coding import Coding
from rtvoice.detectors.frames import speaking_power
from rtvoice.detectors.pitch_range import USUAL, Outlier, PitchRange
from rtvoice.detectors.scan import check_sound, in_pieces
from rtvoice.dsp import Samples
from rtvoice.settings import Settings

PIECE_S = 20
_HIGHEST_RATE = 50_000  # no measure needs more, and a piece at 192 kHz takes four times the memory
_LONG_WAITS_S, _LONG_WAITS_SHARE = 0.5, 0.1
_FEWEST_FRAMES = 20  # the first and last lie at the edge of a sound, and must not outweigh the rest


class Sound(Protocol):
    rate: int
    frames: int
    start_s: float
    codings: list[Coding]
    warnings: list[str]

    def blocks(self) -> Iterable[Samples]: ...


@dataclass(frozen=True)
class Request:
    """What the user overrules. None leaves it to the recording."""

    kind: str | None = None
    pitch_floor: float | None = None
    pitch_ceiling: float | None = None

    def pitch_range(self, otherwise: PitchRange = USUAL) -> PitchRange:
        return PitchRange(self.pitch_floor or otherwise.floor, self.pitch_ceiling or otherwise.ceiling)


@dataclass
class Excerpt:
    """The first piece that holds a fair amount of sound."""

    voice: Voice
    clinic: Clinic
    corrected: Voice | None
    start_s: float


@dataclass
class Examination:
    seconds: float
    readings: Readings
    warnings: list[str]
    after: Readings | None
    carrying: Carrying
    excerpt: Excerpt | None
    codings: list[Coding]
    bandwidth_hz: float
    was_corrected: bool = False
    """The file itself is rtvoice's output."""


def _range_for(outlier: Outlier | None, request: Request) -> tuple[PitchRange, list[str]]:
    """The range to measure in, and what to say about it."""
    asked = request.pitch_range()
    if not outlier:
        return asked, []
    found, fitting = f"The recording has {outlier}", request.pitch_range(outlier.fitting)
    if (request.pitch_ceiling if outlier.is_high else request.pitch_floor) or fitting.floor >= fitting.ceiling:
        return asked, [
            f"{found}, so its pitch may be misread, and the other measures are doubtful. "
            f"Try --pitch-floor {outlier.fitting.floor} --pitch-ceiling {outlier.fitting.ceiling}."
        ]
    return fitting, [
        f"{found}, so it was measured from {fitting}. Healthy ranges and the whole-recording CPPS are not meant for "
        "such a pitch. To choose the range, give --pitch-floor and --pitch-ceiling."
    ]


def _about_waits(sound: Sound, sound_s: tuple[float, float] | None) -> list[str]:
    if not sound_s:
        return []
    seconds, (first, last) = sound.frames / sound.rate, sound_s
    start, end = math.ceil(10 * (sound.start_s + first)) / 10, math.floor(10 * (sound.start_s + last)) / 10
    waits = seconds - (last - first)
    if waits < max(_LONG_WAITS_S, _LONG_WAITS_SHARE * seconds) or end - start < SHORTEST_S:
        return []
    return [
        f"The recording has {waits:.1f} s without a voice at its ends, which lowers the CPPS of the whole recording. "
        f"To leave that out, give --start {start:g} --end {end:g}."
    ]


def _pieces(sound: Sound, bandwidth_hz: float) -> Iterator[tuple[Voice, bool]]:
    """Each piece, and whether it has enough sound to stand for the whole."""
    rate = min(sound.rate, _HIGHEST_RATE)

    def cut() -> Iterator[Samples]:
        blocks = sound.blocks() if rate == sound.rate else resampled(sound.blocks(), sound.rate, rate)
        return in_pieces(blocks, PIECE_S * rate)

    if sound.frames <= PIECE_S * sound.rate:
        yield Voice(next(cut(), np.zeros(0)), rate), True
        return
    # A pause is judged against the whole, or a piece with nothing but the room in it would be measured as a voice.
    powers, peak = [], 0.0
    for piece in cut():
        powers.append(Voice(piece, rate).steady_powers())
        peak = max(peak, abs(piece - piece.mean()).max())
    speaking = speaking_power(np.concatenate(powers))
    amounts = np.array([np.sum(power > PAUSE * speaking) for power in powers])
    for piece, amount in zip(cut(), amounts, strict=True):
        frames = max(round(MOST_FRAMES * amount / max(amounts.sum(), 1)), _FEWEST_FRAMES)
        yield Voice(piece, rate, Context(speaking, peak, frames, bandwidth_hz)), amount >= amounts.max() / 3


def examine(
    sound: Sound, request: Request, settings: Settings | None = None, advance: Callable[[float], None] = lambda _: None
) -> Examination:
    """With `settings`, measure the corrected sound too. `advance` is told of progress, as shares of the whole."""
    findings = check_sound(sound.blocks(), sound.rate, request.pitch_range())
    searched, about_pitch = _range_for(findings.outlier, request)
    before, after = evidence_for(MEASURES), evidence_for(MEASURES)
    carrying = Carrying()
    excerpt, position, seconds = None, 0.0, sound.frames / sound.rate
    for voice, is_typical in _pieces(sound, findings.bandwidth_hz):
        before.add(voice, clinic := Clinic(voice, searched=searched))
        if corrected := voice.corrected(settings) if settings else None:
            after.add(corrected, Clinic(corrected, like=clinic))
            carrying.add(voice, corrected)
        if not excerpt and is_typical and voice.has_sound:
            excerpt = Excerpt(voice, clinic, corrected, position)
        position += voice.seconds
        advance(voice.seconds / seconds)
    readings = conclude(before, MEASURES, request.kind)
    about_coding = dict.fromkeys(filter(None, map(Coding.warning, sound.codings)))
    about_waits = _about_waits(sound, findings.sound_s) if readings.values["cpps_whole_db"] is not None else []
    return Examination(
        seconds=seconds,
        readings=readings,
        warnings=[*sound.warnings, *about_coding, *findings.warnings, *about_pitch, *about_waits],
        after=conclude(after, MEASURES, readings.kind) if settings else None,
        carrying=carrying,
        excerpt=excerpt,
        codings=sound.codings,
        bandwidth_hz=findings.bandwidth_hz,
    )
