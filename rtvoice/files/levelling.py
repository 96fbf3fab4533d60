"""Bringing a file to a loudness, and keeping its peaks in bounds as they are after decoding."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from rtvoice.dsp import Samples
from rtvoice.files.blocks import FrameReader, Spool
from rtvoice.files.filter_graph import LAYOUTS, as_block, as_frames, filtered

TRUE_PEAK_DB, PEAK_MARGIN_DB = -1.0, 0.15  # the margin is for meters that round, or oversample more
NEAR_LU, PROMISED_LU, SILENT_LUFS = 0.4, 1.0, -69.9
MOST_TRIES, MOST_EXTRA_DB, LOWEST_CEILING_DB = 7, 12.0, -12.0
Encode = Callable[[Iterable[Samples]], tuple[Iterable[Samples], int]]
"""It writes the file, and returns its decoded blocks and their rate."""


@dataclass(frozen=True)
class Level:
    lufs: float
    true_peak_db: float


def _decibels(amplitude: float) -> float:
    return 20 * math.log10(max(amplitude, 1e-10))


def measure(blocks: Iterable[Samples], rate: int, channels: int, peak: str = "true") -> Level:
    """As ITU-R BS.1770 has it. The meter drops an unfinished tenth of a second, so silence follows."""
    filters = [("apad", "pad_dur=0.1"), ("ebur128", f"metadata=1:peak={peak}:framelog=quiet")]
    readings: dict[str, str] = {}
    for frame in filtered(as_frames(blocks, rate, channels), ("dbl", LAYOUTS[channels], rate), filters):
        readings = frame.metadata or readings
    lufs, true_peak = (float(readings.get(f"lavfi.r128.{name}", "-70")) for name in ("I", "true_peak"))
    return Level(lufs, _decibels(true_peak))


def _limited(sound: Spool, rate: int, channels: int, gain_db: float, ceiling_db: float) -> Iterator[Samples]:
    """At four times the rate, where the peaks between samples show."""
    limiter = f"limit={10 ** (ceiling_db / 20)}:attack=5:release=80:level=0:latency=1"
    filters = [("apad", "pad_dur=0.1"), ("volume", f"{gain_db}dB:precision=double")]
    filters += [("aresample", str(4 * rate)), ("alimiter", limiter), ("aresample", str(rate)), ("aformat", "dbl")]
    frames = filtered(as_frames(sound, rate, channels), ("dbl", LAYOUTS[channels], rate), filters, 2**14)
    return FrameReader(map(as_block, frames)).take(sound.frames)


def _within_full_scale(sound: Spool, rate: int, channels: int, encode: Encode) -> None:
    blocks: Iterable[Samples] = sound
    ceiling_db = 0.0
    for _ in range(MOST_TRIES):
        if (over_db := _decibels(max((abs(block).max() for block in encode(blocks)[0]), default=0))) <= 0:
            return
        ceiling_db = max(ceiling_db - over_db - 2 * PEAK_MARGIN_DB, LOWEST_CEILING_DB)
        blocks = _limited(sound, rate, channels, 0.0, ceiling_db)


def encode_at_level(sound: Spool, rate: int, channels: int, lufs: float | None, encode: Encode) -> str | None:
    """A codec moves the peaks, so the result is measured and made again. Returns how it misses `lufs`, if it does."""
    if lufs is None or (before := measure(sound, rate, channels, "none").lufs) < SILENT_LUFS:
        _within_full_scale(sound, rate, channels, encode)
        return None if lufs is None else "is too short or too faint to have a loudness, so that was left as it is."
    highest_db, gain_db = TRUE_PEAK_DB - PEAK_MARGIN_DB, lufs - before
    ceiling_db = highest_db - 3 * PEAK_MARGIN_DB
    for tries_left in reversed(range(MOST_TRIES)):
        level = measure(*encode(_limited(sound, rate, channels, gain_db, ceiling_db)), channels)
        over_db, lacking_db = level.true_peak_db - highest_db, lufs - level.lufs
        wanted_db = min(gain_db + 1.3 * lacking_db, lufs - before + MOST_EXTRA_DB)  # the limiter takes some back
        if over_db <= 0 and (abs(lacking_db) <= NEAR_LU or wanted_db == gain_db):
            break
        if over_db > 0:
            ceiling_db = max(ceiling_db - over_db - 2 * PEAK_MARGIN_DB, LOWEST_CEILING_DB)
        if tries_left > 2:  # the last ones are for the peaks alone
            gain_db = wanted_db
        elif over_db <= 0:
            break
    if abs(lacking_db) <= PROMISED_LU and level.true_peak_db <= TRUE_PEAK_DB:
        return None
    return f"reaches {level.lufs:.1f} LUFS, with peaks at {level.true_peak_db:.1f} dB. Ask for a lower --loudness."
