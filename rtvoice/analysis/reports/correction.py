"""One self-contained page that shows a patient what the correction did."""

import base64
import io
from contextlib import suppress
from importlib import resources
from typing import Any

import jinja2
import numpy as np
import soundfile
from matplotlib.figure import Figure

from rtvoice.analysis import figures
from rtvoice.analysis.clinical import Clinic, pitch_track
from rtvoice.analysis.health import NO_DIAGNOSIS, reference
from rtvoice.analysis.measures import FEATURES, MEASURES, Readings, measure, number
from rtvoice.analysis.voice import UndefinedError, Voice
from rtvoice.dsp import RATE, Samples
from rtvoice.settings import Settings, changed

EXCERPT_S = 30
PICTURE_S = 4
PATH_S = 10

# Each measure's everyday name, what it means, and whether higher is healthier.
PLAIN_WORDS = {
    "cpps_db": ("Clarity", "How clearly the tone of the voice stands out. Higher is clearer.", True),
    "hnr_db": ("Tone against breath", "How much stronger the tone is than the noise. Higher is less breathy.", True),
    "jitter_percent": ("Unevenness of pitch", "How much each vibration differs in length. Lower is smoother.", False),
    "shimmer_percent": ("Unevenness of loudness", "How much each vibration differs in size. Lower is smoother.", False),
    "healthy_index": ("Overall", "Typical healthy voices score +1, and typical hoarse voices -1.", True),
}


def _data_url(media_type: str, content: io.BytesIO) -> str:
    return f"data:{media_type};base64,{base64.b64encode(content.getvalue()).decode()}"


def _picture(figure: Figure) -> str:
    figure.savefig(content := io.BytesIO(), format="png", metadata={"Software": None})
    return _data_url("image/png", content)


def _sound(samples: Samples) -> str:
    soundfile.write(content := io.BytesIO(), samples, RATE, "PCM_16", format="WAV")
    return _data_url("audio/wav", content)


def _cell(name: str, readings: Readings, healthy: tuple[float, float] | None) -> dict[str, Any]:
    value = readings.values[name]
    if value is None:
        return {"value": "Not measured", "verdict": readings.undefined[name], "good": False}
    cell = {"value": f"{number(value)} {MEASURES[name].unit}".strip(), "verdict": "", "good": False}
    if healthy and name in PLAIN_WORDS:
        side = "below" if value < healthy[0] else "above" if value > healthy[1] else "within"
        better = side == ("above" if PLAIN_WORDS[name][2] else "below")
        verdict = f"{side} the healthy range{', on the clear side' if better else ''}"
        cell |= {"verdict": verdict, "good": better or side == "within"}
    return cell


def _row(name: str, before: Readings, after: Readings) -> dict[str, Any]:
    healthy = before.healthy_range(name)
    return {
        "title": MEASURES[name].title,
        "words": PLAIN_WORDS.get(name),
        "before": _cell(name, before, healthy),
        "after": _cell(name, after, healthy),
        "healthy": f"{number(healthy[0])} to {number(healthy[1])} {MEASURES[name].unit}".strip() if healthy else "",
    }


def _summary(before: Readings, after: Readings) -> str:
    name = "healthy_index" if before.values["cpps_db"] is None else "cpps_db"
    old, new, healthy = before.values[name], after.values[name], before.healthy_range(name)
    if old is None or new is None or healthy is None or before.values["pitch_hz"] is None:
        return "No steady pitch was found in this recording, so there is little that the correction can work on."
    if old >= healthy[0]:
        return "This voice already measures as clear as healthy voices do."
    if new - old < 0.15 * (healthy[1] - healthy[0]):
        return "The correction made little difference to this voice."
    if new >= healthy[0]:
        return "After correction, this voice measures as clear as healthy voices do."
    return "After correction, this voice measures clearer, but not yet as clear as healthy voices."


def _close_ups(before: Voice, after: Voice) -> dict[str, list[str]]:
    """Cycles and recurrence plots of the loudest voiced tenth of a second."""
    clinic = Clinic(before)
    pitch_hz = float(np.median(clinic.pitches_hz()))
    size = max(2000, round((figures.CYCLES + 3) * RATE / pitch_hz))
    start = figures.loudest_start(before.samples, clinic.voiced, size)
    old, new = (voice.samples[start : start + size] for voice in (before, after))
    local = pitch_track(old).selected_array["frequency"]
    pitch_hz = float(np.median(local[local > 0])) if local.any() else pitch_hz
    peak, radius = max(abs(old).max(), abs(new).max()), figures.RECURRENCE_RADIUS * old.std()
    pairs = ((old, figures.BEFORE), (new, figures.AFTER))
    return {
        "cycles": [_picture(figures.cycles(piece, pitch_hz, colour, peak)) for piece, colour in pairs],
        "recurrence": [_picture(figures.recurrence_plot(piece[:2000], pitch_hz, radius)) for piece in (old, new)],
    }


def _plane(voice: Voice, settings: Settings, kind: str) -> dict[str, Any]:
    path = []
    for strength in np.linspace(0, 1, 6):
        readings = measure(voice.corrected(changed(settings, {"strength": strength})), figures.PLANE)
        across, up = readings.values.values()
        if across is None or up is None:
            return {"missing": next(iter(readings.undefined.values()))}
        path.append((across, up))
    return {"picture": _picture(figures.plane(kind, path)), "start": path[0], "end": path[-1]}


def render_report(name: str, voice: Voice, readings: Readings, settings: Settings) -> str:
    """`readings` are those of `voice`. Raises UndefinedError if it holds too little sound to show."""
    if readings.kind is None:
        raise UndefinedError(next(iter(readings.undefined.values())))
    corrected = voice.corrected(settings)
    after = measure(corrected, clinic=Clinic(corrected, like=Clinic(voice)))
    heard = voice.excerpt(EXCERPT_S)
    heard_after = corrected if heard is voice else heard.corrected(settings)
    shown = heard.excerpt(PICTURE_S)
    pictures = {
        "spectrograms": [
            _picture(figures.spectrogram(v.samples, shown.samples)) for v in (shown, shown.corrected(settings))
        ]
    }
    with suppress(UndefinedError):
        pictures |= _close_ups(heard, heard_after)
    template = resources.files(__package__).joinpath("correction.html").read_text(encoding="utf-8")
    return jinja2.Template(template, autoescape=True, trim_blocks=True, lstrip_blocks=True).render(
        name=name,
        settings=settings,
        kind=readings.kind,
        summary=_summary(readings, after),
        no_diagnosis=NO_DIAGNOSIS,
        excerpt_s=None if heard is voice else EXCERPT_S,
        sounds=[_sound(heard.samples), _sound(heard_after.samples)],
        plain_rows=[_row(name, readings, after) for name in PLAIN_WORDS],
        other_rows=[_row(name, readings, after) for name in ("pitch_hz", *FEATURES)],
        pictures=pictures,
        plane=_plane(heard.excerpt(PATH_S), settings, readings.kind),
        credit=reference()["credit"],
    )
