"""Where a voice lies between the centres of healthy and of dysphonic speakers. It is no diagnosis."""

import functools
import json
from importlib import resources
from typing import Any

import numpy as np

from rtvoice.analysis.evidence import Evidence
from rtvoice.dsp import Samples

NO_DIAGNOSIS = "These are instrument readings, not a diagnosis. The microphone and the room affect them too."
EARS_DECIDE = "A value in the healthy range does not mean that a voice sounds healthy: listeners decide that."
COORDINATES = ("narrowband_cepstral_peak_db", "residual_noise_db", "pseudo_entropy")
COORDINATE_SOURCES = ("cepstral_peak", "residual_noise", "entropy")


@functools.cache
def reference() -> dict[str, Any]:
    """Centres and ranges for "speech" and "vowel", as written by tools/fit_reference.py."""
    return json.loads(resources.files(__package__).joinpath("reference.json").read_text(encoding="utf-8"))


def coordinates(evidence: Evidence) -> Samples:
    """All from below 3.5 kHz and outside pauses, and none needs a pitch, so the sickest voices have them too."""
    return np.array([evidence.mean(source) for source in COORDINATE_SOURCES])


def fit_centres(healthy: Samples, dysphonic: Samples) -> dict[str, list[float]]:
    spread = np.sqrt((healthy.var(axis=0, ddof=1) + dysphonic.var(axis=0, ddof=1)) / 2)
    fitted = {"healthy": healthy.mean(axis=0), "dysphonic": dysphonic.mean(axis=0), "spread": spread}
    return {name: values.round(4).tolist() for name, values in fitted.items()}


def healthy_index(point: Samples, centres: dict[str, list[float]]) -> float:
    """The difference of the squared distances to the centres: +1 at the healthy one, -1 at the dysphonic one."""

    def squared_distance(a: Any, b: Any) -> float:
        return float(np.sum((np.subtract(a, b) / centres["spread"]) ** 2))

    healthy, dysphonic = centres["healthy"], centres["dysphonic"]
    return (squared_distance(point, dysphonic) - squared_distance(point, healthy)) / squared_distance(
        healthy, dysphonic
    )
