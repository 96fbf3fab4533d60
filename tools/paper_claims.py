"""Rerun the claims of Matassini and Manfredi (2002), and draw docs/reference/paper-claims.png.

python -m tools.paper_claims VOICES
"""

import numpy as np
from matplotlib.figure import Figure

from rtvoice import Settings
from rtvoice.analysis.figures import AFTER, BEFORE, DYSPHONIC, HEALTHY, PLANE
from rtvoice.analysis.measures import measure
from rtvoice.dsp import Samples
from rtvoice.settings import changed
from tools.corpus import DOCS, Entry, auc, corpus_parser, entries, on_every_core, print_table

RADII = (0.15, 0.3, 0.6, 1.0, 1.5, 2.5, 4.0)
TREATMENTS = {"restore": Settings()} | {
    f"paper, radius {radius:g}": changed(
        Settings(), {"method": "paper", "paper.sigma": "talker", "paper.radius": radius}
    )
    for radius in RADII
}
NAMES = (*PLANE, "healthy_index")
SECONDS = 6


def _points(entry: Entry) -> Samples:
    """Untreated, and then under each treatment if the voice is dysphonic."""
    voice = entry.voice().excerpt(SECONDS)
    treated = [voice.corrected(s) for s in TREATMENTS.values()] if entry.group.startswith("dysphonic") else []
    return np.array([list(measure(v, NAMES).values.values()) for v in (voice, *treated)], float)


def _report(kind: str, healthy: Samples, sick: Samples) -> None:
    """`sick` is by speaker, treatment and measure."""
    goal, path = np.nanmean(healthy, axis=0), np.nanmean(sick, axis=0)
    separations = [auc(healthy[:, 0], sick[:, 0, 0]), auc(sick[:, 0, 1], healthy[:, 1])]
    print(f"{kind}: AUC {separations[0]:.2f} in spectral factor, {separations[1]:.2f} in pseudo-entropy\n")
    rows = [(name, f"{point[0]:.1f}", *point[1:]) for name, point in (("healthy", goal), ("dysphonic", path[0]))]
    for name, point in zip(TREATMENTS, path[1:], strict=True):
        covered = (point - path[0]) / (goal - path[0])
        rows.append((name, f"{point[0]:.1f} ({covered[0]:.0%})", f"{point[1]:.2f} ({covered[1]:.0%})", point[2]))
    print_table((kind, "Spectral factor, dB", "Pseudo-entropy", "Healthy index"), rows)


def main() -> None:
    voices = corpus_parser(__doc__).parse_args().voices
    figure = Figure(figsize=(10, 7.5), dpi=90, layout="constrained")
    for kind, (plane, sweep) in zip(("vowel", "speech"), figure.subplots(2, 2, width_ratios=(3, 2)), strict=True):
        healthy = np.array(on_every_core(_points, entries(voices, f"healthy-{kind}")))[:, 0]
        sick = np.array(on_every_core(_points, entries(voices, f"dysphonic-{kind}")))
        _report(kind, healthy, sick)
        path = np.nanmean(sick, axis=0)
        plane.plot(*healthy[:, :2].T, "o", color=HEALTHY, alpha=0.6, label="healthy")
        plane.plot(*sick[:, 0, :2].T, "x", color=DYSPHONIC, alpha=0.6, label="dysphonic")
        plane.plot(
            *path[[0, *range(2, len(path))], :2].T, ".-", color=BEFORE, label="their mean, paper, radius growing"
        )
        plane.plot(*path[:2, :2].T, "*-", color=AFTER, markevery=[1], markersize=12, label="their mean, restore")
        plane.set(title=kind.title(), xlabel="Spectral factor (dB)", ylabel="Pseudo-entropy")
        plane.legend()
        sweep.plot((0, *RADII), [path[0, 2], *path[2:, 2]], ".-", color=BEFORE, label="paper")
        sweep.axhline(path[1, 2], color=AFTER, label="restore")
        sweep.axhline(np.nanmean(healthy[:, 2]), color=HEALTHY, linestyle="--", label="healthy")
        sweep.set(title=kind.title(), xlabel="Radius (sigmas)", ylabel="Mean healthy index")
        sweep.legend()
    figure.savefig(DOCS / "reference/paper-claims.png", metadata={"Software": None})


if __name__ == "__main__":
    main()
