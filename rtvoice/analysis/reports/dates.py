"""The dates in recordings' names, where they leave no doubt about the order."""

import re
from collections.abc import Iterator, Sequence
from datetime import date

_MONTHS = "january february march april may june july august september october november december"
_MONTH_NUMBERS = {name[:size]: n for n, name in enumerate(_MONTHS.split(), 1) for size in (3, 4, len(name))}
_GAP = r"[-._ /\\,]{1,2}"
_NUMBERS = {"y": r"(?P<y>(?:19|20)\d\d|\d\d)", "m": r"(?P<m>\d\d?)", "d": r"(?P<d>\d\d?)"}
_PACKED = {"y": r"(?P<y>(?:19|20)\d\d)", "m": r"(?P<m>\d\d)", "d": r"(?P<d>\d\d)"}
_WORDED = _PACKED | {
    "m": rf"(?<![a-z])(?P<m>{'|'.join(_MONTH_NUMBERS)})(?![a-z])",
    "d": r"(?P<d>\d\d?)(?:st|nd|rd|th)?",
}
_ORDERS = ("ymd", "dmy", "mdy")


def _pattern(fields: dict[str, str], order: str, gap: str) -> re.Pattern[str]:
    return re.compile(rf"(?<!\d){gap.join(fields[field] for field in order)}(?!\d)")


def _numeric(fields: dict[str, str], order: str) -> re.Pattern[str]:
    """With the same mark in both gaps, which keeps a time of day out of it."""
    first, second, third = (fields[field] for field in order)
    return re.compile(rf"(?<!\d){first}(?P<gap>{_GAP}){second}(?P=gap){third}(?!\d)")


def _readings() -> Iterator[list[re.Pattern[str]]]:
    """Each is one habit of writing numbers, followed by the forms that can be read in only one way."""
    worded = [_pattern(_WORDED, order, f"(?:{_GAP})?") for order in (*_ORDERS, "my")]
    plain = [_numeric(_NUMBERS | {"y": _PACKED["y"]}, "ymd"), _pattern(_PACKED, "ymd", ""), *worded]
    for order in _ORDERS:
        yield [_numeric(_NUMBERS, order), _pattern(_PACKED, order, ""), *plain]


def _date(found: re.Match[str]) -> date | None:
    year, month, day = int(found["y"]), found["m"], found.groupdict().get("d") or 1
    if year < 100 and (year := year + 2000) > date.today().year:
        return None
    try:
        return date(year, _MONTH_NUMBERS.get(month) or int(month), int(day))
    except ValueError:
        return None


def _dates_in(name: str, patterns: list[re.Pattern[str]]) -> set[date]:
    """The fullest, so that neither a visit's number nor a time of day is read as a date."""
    found = [match for pattern in patterns for at in range(len(name)) if (match := pattern.match(name, at))]
    ranked = [((len(match["y"]), "d" in match.groupdict()), day) for match in found if (day := _date(match))]
    return {day for rank, day in ranked if rank == max(ranked)[0]}


def date_order(names: Sequence[str]) -> list[int] | None:
    """The names' places from the earliest on. None unless each has one date, and every way to read them agrees."""
    orders = set()
    for patterns in _readings():
        dates = [_dates_in(name.casefold(), patterns) for name in names]
        shared = set.intersection(*dates)  # such as a date of birth
        own = [found - shared or found for found in dates]
        if all(len(found) == 1 for found in own):
            orders.add(tuple(sorted(range(len(names)), key=[min(found) for found in own].__getitem__)))
    return list(orders.pop()) if len(orders) == 1 else None
