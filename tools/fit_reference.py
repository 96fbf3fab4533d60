"""Fit the healthy ranges and the centres of healthy_index, and test the index on speakers left out of the fit.

python -m tools.fit_reference VOICES [--write]
"""

import json
from pathlib import Path
from typing import Any

import numpy as np

from rtvoice.analysis import health
from rtvoice.analysis.clinical import Clinic
from rtvoice.analysis.figures import PLANE
from rtvoice.analysis.measures import MEASURES, Readings, conclude, evidence_for
from rtvoice.dsp import Array, Samples
from tools.corpus import Entry, auc, corpus_parser, entries, on_every_core, print_table

CREDIT = (
    "Healthy ranges and centres are fitted to the Perceptual Voice Qualities Database by Patrick R. Walden "
    "(Mendeley Data, doi:10.17632/9dz247gnyb.4, CC BY 4.0), whose clinicians rated the voices."
)
PERCENTILES = (10, 50, 90)


def _measure(entry: Entry) -> tuple[Samples, Readings]:
    voice, evidence = entry.voice(), evidence_for(MEASURES)
    evidence.add(voice, Clinic(voice))
    return health.coordinates(evidence), conclude(evidence, [name for name in MEASURES if name != "healthy_index"])


def left_out_indices(points: Samples, healthy: Array, speakers: Array) -> Samples:
    """Each recording's index, from centres fitted without its speaker."""
    indices = []
    for point, speaker in zip(points, speakers, strict=True):
        others = speakers != speaker
        centres = health.fit_centres(points[others & healthy], points[others & ~healthy])
        indices.append(health.healthy_index(point, centres))
    return np.array(indices)


def _fit(points: Samples, readings: list[Readings], healthy: Array) -> dict[str, Any]:
    centres = health.fit_centres(points[healthy], points[~healthy])
    columns = {name: np.array([r.values[name] for r in readings], float) for name in readings[0].values}
    columns["healthy_index"] = np.array([health.healthy_index(point, centres) for point in points])
    plane = np.array([columns[name] for name in PLANE])
    placed = np.isfinite(plane).all(axis=0)
    return {
        "centres": centres,
        "healthy": {name: np.nanpercentile(v[healthy], PERCENTILES).round(3).tolist() for name, v in columns.items()},
        "plane": {
            group: {"mean": cloud.mean(axis=1).round(4).tolist(), "covariance": np.cov(cloud).round(5).tolist()}
            for group, cloud in (("healthy", plane[:, placed & healthy]), ("dysphonic", plane[:, placed & ~healthy]))
        },
    }


def main() -> None:
    parser = corpus_parser(__doc__)
    parser.add_argument("--write", action="store_true", help="replace the numbers that rtvoice ships")
    options = parser.parse_args()

    fitted: dict[str, Any] = {"credit": CREDIT, "coordinates": health.COORDINATES, "percentiles": PERCENTILES}
    rows = []
    for kind in ("speech", "vowel"):
        found = entries(options.voices, f"healthy-{kind}", f"dysphonic-{kind}")
        results = on_every_core(_measure, found)
        points, readings = np.array([point for point, _ in results]), [reading for _, reading in results]
        healthy = np.array([entry.group.startswith("healthy") for entry in found])
        fitted[kind] = _fit(points, readings, healthy)
        indices = left_out_indices(points, healthy, np.array([entry.speaker for entry in found]))
        recognised = sum(reading.kind == kind for reading in readings)
        rows.append((kind, auc(indices[healthy], indices[~healthy]), f"{recognised} of {len(found)}"))
    print_table(("Recordings", "AUC, speaker left out", "Kind recognised"), rows)
    if options.write:
        Path(health.__file__).with_name("reference.json").write_text(json.dumps(fitted, indent=1) + "\n")


if __name__ == "__main__":
    main()
