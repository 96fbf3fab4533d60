"""The paper's way to choose its radius: one page that shows what each radius does to a voice."""

from typing import Any

import numpy as np

from rtvoice.analysis import figures
from rtvoice.analysis.clinical import Clinic
from rtvoice.analysis.measures import measure, number
from rtvoice.analysis.reports.page import picture, render, sound
from rtvoice.analysis.spectral import kind_of
from rtvoice.analysis.voice import UndefinedError, Voice
from rtvoice.settings import Settings, changed, parameters_of

LONGEST_S, CLOSE_UP = 6, 2000


def render_sweep(name: str, whole: Voice, settings: Settings, radii: list[float]) -> str:
    """Raises UndefinedError if the voice has too little sound, or no pitch."""
    voice = whole.excerpt(LONGEST_S)
    clinic, rows, path = Clinic(voice), list[dict[str, Any]](), []
    clinic.pitches_hz()
    close_up = slice(start := figures.loudest_start(voice.samples, clinic.voiced, CLOSE_UP), start + CLOSE_UP)
    for radius in (0.0, *radii):
        at_radius = changed(settings, {"paper.radius": radius})
        result = voice.corrected(at_radius) if radius else voice
        values = measure(result, (*figures.PLANE, "hnr_db"), Clinic(result, like=clinic)).values
        if None in (place := [values[feature] for feature in figures.PLANE]):
            raise UndefinedError("it holds too little sound")
        path.append((radius, *np.array(place, float)))
        pictures = {
            "Waveform": figures.waveform(result.samples[close_up], voice.samples[close_up]),
            "Spectrogram": figures.spectrogram(result.samples, voice.samples),
        }
        if radius:
            pictures["Recurrence plot"] = figures.recurrence_plot(voice.samples[close_up], voice, at_radius.paper)
        hnr = "not measured" if values["hnr_db"] is None else f"{number(values['hnr_db'])} dB"
        shown = {title: picture(figure) for title, figure in pictures.items()}
        rows.append({"radius": radius, "hnr": hnr, "sound": sound(result.samples), "pictures": shown})
    parameters = {key: value for key, value in parameters_of(settings).items() if key != "paper.radius"}
    plane = picture(figures.radius_path(kind_of(voice), path))
    return render("sweep.html", name=name, rows=rows, plane=plane, parameters=parameters, longest_s=LONGEST_S)
