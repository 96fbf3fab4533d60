"""What is kept of each recording until the visits are set side by side."""

from dataclasses import dataclass

from rtvoice.analysis.examination import Examination
from rtvoice.analysis.measures import Readings
from rtvoice.analysis.reports.page import sound
from rtvoice.analysis.spectral import HIGH_BAND_HZ

HEARD_S = 10


def _way(found: Examination) -> str:
    formats = {
        f"{c.lossy_name}{' of low quality' * c.is_coarse}" if c.lossy_name else "WAV, FLAC or the like"
        for c in found.codings
    }
    is_narrow = found.bandwidth_hz < HIGH_BAND_HZ[1]
    way = " and ".join(sorted(formats)) + f", with nothing above {found.bandwidth_hz / 1000:.2g} kHz" * is_narrow
    return way + ", corrected by rtvoice" * found.was_corrected


@dataclass
class Visit:
    name: str
    readings: Readings
    warnings: list[str]
    seconds: float | None = None
    sound: str | None = None
    way: str | None = None
    """How it was saved, as far as that moves its measures."""

    @classmethod
    def of(cls, name: str, found: Examination) -> "Visit":
        """Keeps only the seconds that the page plays, so that many visits take little memory."""
        heard = sound(found.excerpt.voice.excerpt(HEARD_S).samples) if found.excerpt else None
        return cls(name, found.readings, found.warnings, found.seconds, heard, _way(found))
