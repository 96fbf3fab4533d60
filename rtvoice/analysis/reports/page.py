"""What the reports share."""

import base64
import io
from typing import TYPE_CHECKING, Any

import soundfile

from rtvoice.analysis.health import EARS_DECIDE, NO_DIAGNOSIS, reference
from rtvoice.analysis.measures import MEASURES, Readings, number
from rtvoice.analysis.reports.templates import fill
from rtvoice.build import version_line
from rtvoice.dsp import RATE, Samples

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Each measure's everyday name, and what it means.
PLAIN_WORDS = {
    "cpps_db": ("Strength of the tone", "How far the tone stands out where the voice has a pitch. Higher is stronger."),
    "cpps_whole_db": (
        "Strength of the tone, overall",
        "The same with consonants and pauses included, as published cut-offs have it. Long pauses lower it.",
    ),
    "hnr_db": ("Tone against breath", "How much stronger the tone is than the noise. Higher is less breathy."),
    "jitter_percent": ("Unevenness of pitch", "How much each vibration differs in length. Lower is more even."),
    "shimmer_percent": ("Unevenness of loudness", "How much each vibration differs in size. Lower is more even."),
    "healthy_index": ("Regularity", "Typical healthy voices score +1, and typical hoarse voices -1."),
}


def _data_url(media_type: str, content: io.BytesIO) -> str:
    return f"data:{media_type};base64,{base64.b64encode(content.getvalue()).decode()}"


def picture(figure: "Figure") -> str:
    figure.savefig(content := io.BytesIO(), format="png", metadata={"Software": None})
    figure.clear()  # its arrays would otherwise wait for the garbage collector
    return _data_url("image/png", content)


def sound(samples: Samples) -> str:
    soundfile.write(content := io.BytesIO(), samples, RATE, "PCM_16", format="WAV")
    return _data_url("audio/wav", content)


def healthy_text(name: str, readings: Readings) -> str:
    healthy = readings.healthy_range(name)
    return f"{number(healthy[0])} to {number(healthy[1])} {MEASURES[name].unit}".strip() if healthy else ""


def render(template: str, **values: Any) -> str:
    shared = {
        "no_diagnosis": NO_DIAGNOSIS,
        "ears_decide": EARS_DECIDE,
        "credit": reference()["credit"],
        "version": version_line(),
    }
    return fill(template, shared | values)
