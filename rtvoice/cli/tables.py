"""Measures as a table for people."""

from rtvoice.analysis.measures import MEASURES, Readings, number


def print_readings(columns: dict[str, Readings]) -> None:
    """One column of values for each heading, beside the first one's healthy range."""
    first = next(iter(columns.values()))
    print(f"  {'':36}{''.join(f'{heading:>9}' for heading in columns)}   healthy range")
    for name in first.values:
        title = f"{MEASURES[name].title}{f', {MEASURES[name].unit}' if MEASURES[name].unit else ''}"
        values = (readings.values[name] for readings in columns.values())
        cells = "".join(f"{'-' if value is None else number(value):>9}" for value in values)
        healthy = first.healthy_range(name)
        note = first.undefined.get(name) or (f"{number(healthy[0])} to {number(healthy[1])}" if healthy else "")
        print(f"  {title:36}{cells}   {note}".rstrip())
