"""Pictures of a voice before and after correction, and over time."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Ellipse
from matplotlib.ticker import MaxNLocator
from scipy import ndimage, signal

from rtvoice.analysis import health
from rtvoice.analysis.voice import Voice
from rtvoice.dsp import RATE, Array, Samples
from rtvoice.dsp.paper.level import LOCAL_SCALE
from rtvoice.dsp.paper.neighbours import recurrences
from rtvoice.settings import PaperSettings

BEFORE, AFTER, HEALTHY, DYSPHONIC = "#b45309", "#1d4ed8", "#15803d", "#9f1239"
PLANE = ("spectral_factor_db", "pseudo_entropy")
_KIND_STYLES = {"speech": (AFTER, "o"), "vowel": (BEFORE, "s")}
CYCLES = 8
_REGION_DEVIATIONS = 1.8  # holds eight in ten of a two-dimensional Gaussian


def _figure(height: float = 3.2) -> tuple[Figure, Axes]:
    """Small, so that its text stays legible on a phone."""
    figure = Figure(figsize=(4.4, height), dpi=160, layout="constrained")
    return figure, figure.add_subplot()


def draw_spectrogram(axes: Axes, samples: Samples, reference: Samples) -> None:
    """`reference` sets the colour scale, so that before and after share one."""

    def decibels(x: Samples) -> tuple[Samples, Samples, Samples]:
        hertz, times, power = signal.spectrogram(np.diff(x), RATE, "hann", 1024, 1024 - 64)
        return hertz[hertz <= 4000], times, 10 * np.log10(power[hertz <= 4000] + 1e-20)

    hertz, times, levels = decibels(samples)
    top = float(np.percentile(decibels(reference)[2], 99.8))
    extent = (times[0], times[-1], 0, hertz[-1] / 1000)
    axes.imshow(levels, origin="lower", aspect="auto", extent=extent, cmap="magma_r", vmin=top - 50, vmax=top)
    axes.set(xlabel="Time (s)", ylabel="Frequency (kHz)")


def spectrogram(samples: Samples, reference: Samples) -> Figure:
    figure, axes = _figure()
    draw_spectrogram(axes, samples, reference)
    return figure


def loudest_start(samples: Samples, voiced: Array, size: int) -> int:
    """Where the loudest voiced stretch of `size` samples begins."""
    score = ndimage.uniform_filter1d(abs(samples) * voiced, size, mode="constant")
    return int(np.clip(score.argmax() - size // 2, 0, max(len(samples) - size, 0)))


def draw_cycles(axes: Axes, piece: Samples, period: int, colour: str) -> None:
    """Successive cycles on top of one another, each placed where it best matches the one before."""
    at, slack = int(piece[: period + 1].argmax()) + 3 * period // 4, period // 6
    for _ in range(CYCLES):
        cycle, near = piece[at : at + period], piece[at + period - slack : at + 2 * period + slack]
        axes.plot(1000 * np.arange(len(cycle)) / RATE, cycle, color=colour, alpha=0.6, linewidth=1)
        if len(near) < period + 2 * slack:
            break
        at += period - slack + int(np.correlate(near, cycle).argmax())
    axes.set(xlabel="Time within the cycle (ms)", ylabel="Sound pressure", yticks=[])


def cycles(piece: Samples, pitch_hz: float, colour: str, peak: float) -> Figure:
    figure, axes = _figure(2.6)
    draw_cycles(axes, piece, round(RATE / pitch_hz), colour)
    axes.set_ylim(-1.1 * peak, 1.1 * peak)
    return figure


def recurrence_plot(piece: Samples, voice: Voice, paper: PaperSettings) -> Figure:
    """`piece` is of a vowel in `voice`, so a local sigma is its own."""
    figure, axes = _figure(4.2)
    sigma = LOCAL_SCALE * piece.std() if paper.sigma == "local" else voice.samples[voice.sounding].std()
    marks = recurrences(np.ascontiguousarray(piece), paper.m, paper.d) <= paper.radius * sigma
    end = 1000 * len(marks) / RATE
    # Thickened as it is shrunk, or a line one sample wide would vanish.
    step = max(len(marks) // 400, 1)
    shown = ndimage.maximum_filter(marks, step)[::step, ::step]
    axes.imshow(shown, origin="lower", extent=(0, end, 0, end), cmap="Greys", vmin=0, vmax=1)
    axes.set(xlabel="Time (ms)", ylabel="Time (ms)")
    return figure


def waveform(piece: Samples, untreated: Samples) -> Figure:
    figure, axes = _figure()
    shown = slice(len(piece) // 3)
    for samples, colour, width in ((untreated, BEFORE, 0.6), (piece, AFTER, 1.0)):
        axes.plot(1000 * np.arange(len(samples[shown])) / RATE, samples[shown], color=colour, linewidth=width)
    axes.set(xlabel="Time (ms)", ylabel="Sound pressure", yticks=[])
    return figure


def draw_regions(axes: Axes, kind: str) -> None:
    for group, colour, line in (("healthy", HEALTHY, "-"), ("dysphonic", DYSPHONIC, "--")):
        region = health.reference()[kind]["plane"][group]
        variances, directions = np.linalg.eigh(region["covariance"])
        width, height = 2 * _REGION_DEVIATIONS * np.sqrt(variances)
        angle = np.degrees(np.arctan2(directions[1, 0], directions[0, 0]))
        style = {"facecolor": (colour, 0.12), "edgecolor": colour, "linestyle": line}
        axes.add_patch(Ellipse(region["mean"], width, height, angle=angle, label=f"{group.title()} voices", **style))
    axes.set(xlabel="Spectral factor (dB)", ylabel="Pseudo-entropy")
    axes.autoscale_view()


def plane(kind: str, path: Sequence[tuple[float, float]]) -> Figure:
    figure, axes = _figure(4.4)
    draw_regions(axes, kind)
    axes.plot(*zip(*path, strict=True), ".-", color="black", linewidth=1)
    axes.plot(*path[0], "s", color=BEFORE, markersize=8, label="No correction")
    axes.plot(*path[-1], "*", color=AFTER, markersize=13, label="Full correction")
    figure.legend(loc="outside lower center", ncols=2, frameon=False)
    return figure


def radius_path(kind: str, path: Sequence[tuple[float, ...]]) -> Figure:
    """Each point is a radius, and its place in the plane."""
    figure, axes = _figure(4.4)
    draw_regions(axes, kind)
    axes.plot(*np.array(path)[:, 1:].T, ".-", color="black", linewidth=1)
    for radius, across, up in path:
        axes.annotate(f"{radius:g}", (across, up), xytext=(3, 3), textcoords="offset points")
    figure.legend(loc="outside lower center", ncols=2, frameon=False)
    return figure


def trend(
    series: Mapping[str, Sequence[tuple[int, float]]],
    bands: Mapping[str, tuple[float, float]],
    doubtful: Collection[int],
    visits: int,
    unit: str,
) -> Figure:
    """A line of visits and values for each kind of recording, over its healthy band."""
    figure, axes = _figure(2.4)
    for kind, points in series.items():
        colour, marker = _KIND_STYLES[kind]
        if kind in bands:
            axes.axhspan(*bands[kind], color=colour if len(series) > 1 else HEALTHY, alpha=0.15, linewidth=0)
        axes.plot(*zip(*points, strict=True), marker=marker, color=colour, label=kind)
        for point in points:
            if point[0] in doubtful:
                axes.plot(*point, marker=marker, color=colour, markerfacecolor="white")
    axes.set(xlabel="Visit", ylabel=unit, xlim=(0.7, visits + 0.3))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.margins(y=0.1)
    if len(series) > 1:
        axes.legend(frameon=False)
    return figure
