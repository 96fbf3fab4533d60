"""One self-contained page that shows a patient what the correction did."""

from contextlib import suppress
from typing import Any

import numpy as np

from rtvoice.analysis import figures
from rtvoice.analysis.carrying_change import Carrying
from rtvoice.analysis.clinical import Clinic
from rtvoice.analysis.examination import Examination
from rtvoice.analysis.measures import FEATURES, MEASURES, Readings, measure, number
from rtvoice.analysis.reports.page import PLAIN_WORDS, healthy_text, picture, render, sound
from rtvoice.analysis.voice import UndefinedError, Voice
from rtvoice.dsp import RATE
from rtvoice.settings import PaperSettings, Settings, changed, parameters_of

PICTURE_S = 4
PATH_S = 10
# The least change in each measure that is worth a word. Its sign is the direction of a more regular voice.
_NOTICEABLE = {"cpps_db": 0.5, "hnr_db": 1.0, "jitter_percent": -0.1, "shimmer_percent": -0.5}
_NOTICEABLE_POINTS, _NOTICEABLE_ROOM_DB = 2, 3
_AUDIBILITY = (
    "Heard in a noisy room",
    "An estimate of how much of the voice stands above the chatter around a listener. Higher carries better.",
)
_ROOM = ("Quiet between words", "How far the pauses lie below the words. Higher is quieter.")


def _cell(name: str, readings: Readings) -> dict[str, str]:
    value = readings.values[name]
    if value is None:
        return {"value": "Not measured", "note": f"({readings.undefined[name]})"}
    return {"value": f"{number(value)} {MEASURES[name].unit}".strip(), "note": ""}


def _row(name: str, before: Readings, after: Readings) -> dict[str, Any]:
    return {
        "title": MEASURES[name].title,
        "words": PLAIN_WORDS.get(name),
        "before": _cell(name, before),
        "after": _cell(name, after),
        "healthy": healthy_text(name, before),
    }


def _carrying_row(words: tuple[str, str], unit: str, pair: tuple[float, float] | None) -> dict[str, Any]:
    unmeasured = [{"value": "Not measured", "note": "(there are no pauses)"}] * 2
    before, after = [{"value": f"{value:.0f} {unit}"} for value in pair] if pair else unmeasured
    return {"words": words, "before": before, "after": after}


def _carrying(carrying: Carrying) -> list[str]:
    """A sentence for each change that is worth one, whichever way it went."""
    sentences = []
    if (pair := carrying.audibility_percent) and abs(pair[1] - pair[0]) >= _NOTICEABLE_POINTS:
        sentences.append(f"{'More' if pair[1] > pair[0] else 'Less'} of the voice should be heard in a noisy room.")
    if (pair := carrying.room_db) and abs(pair[1] - pair[0]) >= _NOTICEABLE_ROOM_DB:
        sentences.append(f"The pauses are {'quieter' if pair[1] > pair[0] else 'noisier'}.")
    return sentences


def _regularity(before: Readings, after: Readings) -> str:
    pairs = [(before.values[name], after.values[name], step) for name, step in _NOTICEABLE.items()]
    steps = np.array([(new - old) / step for old, new, step in pairs if old is not None and new is not None])
    if not len(steps):
        return "No steady pitch was found in this recording, so it has no cycles to even out."
    if np.mean(steps >= 1) > 0.5:
        return "After correction, the voice's cycles measure more regular."
    if np.mean(steps <= -1) > 0.5:
        return "After correction, the voice's cycles measure less regular."
    return "The correction made no clear difference to how regular the voice's cycles are."


def _spectrograms(before: Voice, after: Voice) -> list[str]:
    span = before.opening(PICTURE_S)
    return [picture(figures.spectrogram(voice.samples[span], before.samples[span])) for voice in (before, after)]


def _close_ups(before: Voice, after: Voice, clinic: Clinic, paper: PaperSettings) -> dict[str, list[str]]:
    """Cycles and recurrence plots of the loudest voiced tenth of a second."""
    size = max(2000, round((figures.CYCLES + 3) * RATE / np.median(clinic.pitches_hz())))
    start = figures.loudest_start(before.samples, clinic.voiced, size)
    old, new = (voice.samples[start : start + size] for voice in (before, after))
    pitch_hz = float(np.median(clinic.pitches_hz(start, start + size)))
    peak = max(abs(old).max(), abs(new).max())
    pairs = ((old, figures.BEFORE), (new, figures.AFTER))
    return {
        "cycles": [picture(figures.cycles(piece, pitch_hz, colour, peak)) for piece, colour in pairs],
        "recurrence": [picture(figures.recurrence_plot(piece[:2000], before, paper)) for piece in (old, new)],
    }


def _plane(voice: Voice, settings: Settings, kind: str, known: dict[float, Readings]) -> dict[str, Any]:
    """`known` has the readings at the strengths that are measured already."""
    path = []
    for strength in (0, 0.2, 0.4, 0.6, 0.8, 1):
        readings = known.get(strength) or measure(
            voice.corrected(changed(settings, {"strength": strength})) if strength else voice, figures.PLANE
        )
        across, up = (readings.values[name] for name in figures.PLANE)
        if across is None or up is None:
            return {"missing": readings.undefined[figures.PLANE[across is not None]]}
        path.append((across, up))
    return {"picture": picture(figures.plane(kind, path)), "start": path[0], "end": path[-1]}


def render_correction(name: str, found: Examination, settings: Settings) -> str:
    """`found` was examined with these settings. Raises UndefinedError if it holds too little sound to show."""
    before, after, excerpt = found.readings, found.after, found.excerpt
    if not (before.kind and after and excerpt and excerpt.corrected):
        raise UndefinedError(next(iter(before.undefined.values()), "it holds too little sound"))
    voice, corrected = excerpt.voice, excerpt.corrected
    pictures = {"spectrograms": _spectrograms(voice, corrected)}
    with suppress(UndefinedError):
        pictures |= _close_ups(voice, corrected, excerpt.clinic, settings.paper)
    known = {0: before, settings.strength: after} if found.seconds <= PATH_S else {}
    return render(
        "correction.html",
        name=name,
        warnings=found.warnings,
        settings=settings,
        parameters={
            key: value for key, value in parameters_of(settings).items() if key not in ("gain_db", "auto_level")
        },
        kind=before.kind,
        summary=" ".join([_regularity(before, after), *_carrying(found.carrying)]),
        carrying_rows=[
            _carrying_row(_AUDIBILITY, "%", found.carrying.audibility_percent),
            _carrying_row(_ROOM, "dB", found.carrying.room_db),
        ],
        excerpt=excerpt if found.seconds - voice.seconds > 1 else None,
        sounds=[sound(voice.samples), sound(corrected.samples)],
        plain_rows=[_row(name, before, after) for name in PLAIN_WORDS],
        other_rows=[_row(name, before, after) for name in ("pitch_hz", *FEATURES)],
        pictures=pictures,
        plane=_plane(voice.excerpt(PATH_S), settings, before.kind, known),
    )
