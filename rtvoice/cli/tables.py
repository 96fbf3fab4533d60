"""Measures as a table for people."""

from collections.abc import Iterable, Mapping

from rtvoice.analysis.measures import MEASURES, Readings, number


def _print_row(title: str, values: Iterable[float | None], note: str = "") -> None:
    cells = "".join(f"{'-' if value is None else number(value):>9}" for value in values)
    print(f"  {title:36}{cells}   {note}".rstrip())


def print_readings(columns: dict[str, Readings], above: Mapping[str, Iterable[float]] | None = None) -> None:
    """One column of values for each heading, beside the first one's healthy range. The rows `above` have none."""
    first = next(iter(columns.values()))
    print(f"  {'':36}{''.join(f'{heading:>9}' for heading in columns)}   healthy range")
    for title, values in (above or {}).items():
        _print_row(title, values)
    for name in first.values:
        title = f"{MEASURES[name].title}{f', {MEASURES[name].unit}' if MEASURES[name].unit else ''}"
        healthy = first.healthy_range(name)
        note = first.undefined.get(name) or (f"{number(healthy[0])} to {number(healthy[1])}" if healthy else "")
        _print_row(title, (readings.values[name] for readings in columns.values()), note)
