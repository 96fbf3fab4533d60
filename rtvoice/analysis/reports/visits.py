"""A page that sets visits side by side, with each measure's change over time."""

from collections.abc import Sequence
from typing import Any, Literal, TypeAlias

from rtvoice.analysis import figures
from rtvoice.analysis.measures import MEASURES, Readings, decimals, number
from rtvoice.analysis.reports.page import PLAIN_WORDS, healthy_text, picture, render
from rtvoice.analysis.reports.visit import HEARD_S, Visit

Order: TypeAlias = Literal["dates", "names", "given"]
VISITS_ACROSS = 5  # as many as fit on a printed page


def _series(visits: Sequence[Visit], name: str) -> dict[str, list[tuple[int, float]]]:
    """Each kind's visits, from 1, and their values. A vowel's measures cannot be compared with those of speech."""
    series: dict[str, list[tuple[int, float]]] = {}
    for place, visit in enumerate(visits, 1):
        if visit.readings.kind and (value := visit.readings.values[name]) is not None:
            series.setdefault(visit.readings.kind, []).append((place, value))
    return series


def _change(old: float, new: float) -> str:
    """Of the values as they are shown, so that the page adds up."""
    places = min(decimals(old), decimals(new))
    change = round(float(number(new)) - float(number(old)), places)
    return f"{change:+.{places}f}" if change else "0"


def _row(visits: Sequence[Visit], name: str) -> dict[str, Any]:
    series, cells = _series(visits, name), [{"value": "\N{EN DASH}"} for _ in visits]
    for points in series.values():
        for index, (place, value) in enumerate(points):
            cells[place - 1] = {"value": number(value), "change": _change(points[index - 1][1], value) if index else ""}
    ranges = {visit.readings.kind: text for visit in visits if (text := healthy_text(name, visit.readings))}
    overall = {kind: _change(points[0][1], points[-1][1]) for kind, points in series.items() if len(points) > 1}
    return {"measure": MEASURES[name], "cells": cells, "healthy": ranges, "overall": overall}


def _chart(visits: Sequence[Visit], name: str) -> dict[str, Any] | None:
    if not (series := _series(visits, name)):
        return None
    bands = {v.readings.kind: band for v in visits if v.readings.kind and (band := v.readings.healthy_range(name))}
    doubtful = {place for place, visit in enumerate(visits, 1) if visit.warnings}
    return {
        "measure": MEASURES[name],
        "meaning": PLAIN_WORDS[name][1],
        "picture": picture(figures.trend(series, bands, doubtful, len(visits), MEASURES[name].unit)),
        "values": ", ".join(number(value) for _, value in sorted(p for points in series.values() for p in points)),
    }


def _missing(readings: Readings) -> dict[str, str]:
    """For each reason, what it left unmeasured."""
    titles: dict[str, list[str]] = {}
    for name, reason in readings.undefined.items():
        titles.setdefault(reason, []).append(MEASURES[name].title)
    return {reason: "anything" if len(lost) == len(MEASURES) else ", ".join(lost) for reason, lost in titles.items()}


def _ways(visits: Sequence[Visit]) -> dict[str, list[int]]:
    """The visits, from 1, that were saved in each way."""
    ways: dict[str, list[int]] = {}
    for place, visit in enumerate(visits, 1):
        if visit.way:
            ways.setdefault(visit.way, []).append(place)
    return ways


def render_visits(visits: Sequence[Visit], order: Order) -> str:
    return render(
        "visits.html",
        visits=visits,
        order=order,
        ways=_ways(visits),
        missing=[_missing(visit.readings) for visit in visits],
        has_both_kinds=len({visit.readings.kind for visit in visits} - {None}) > 1,
        rows=[_row(visits, name) for name in MEASURES],
        charts=[chart for name in PLAIN_WORDS if (chart := _chart(visits, name))],
        across=VISITS_ACROSS,
        heard_s=HEARD_S,
    )
