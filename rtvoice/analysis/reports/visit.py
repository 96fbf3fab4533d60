"""What is kept of each recording until the visits are set side by side."""

from dataclasses import dataclass

from rtvoice.analysis.examination import Examination
from rtvoice.analysis.measures import Readings
from rtvoice.analysis.reports.page import sound

HEARD_S = 10


@dataclass
class Visit:
    name: str
    readings: Readings
    warnings: list[str]
    seconds: float | None = None
    sound: str | None = None

    @classmethod
    def of(cls, name: str, found: Examination) -> "Visit":
        """Keeps only the seconds that the page plays, so that many visits take little memory."""
        heard = sound(found.excerpt.voice.excerpt(HEARD_S).samples) if found.excerpt else None
        return cls(name, found.readings, found.warnings, found.seconds, heard)
