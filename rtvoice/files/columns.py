"""One column of numbers, as a person or a spreadsheet writes it."""

import itertools
import math
import re
from array import array
from collections.abc import Callable, Iterator

import numpy as np

from rtvoice.dsp import Samples
from rtvoice.errors import UserError

MOST_LINES, MOST_MB = 10_000_000, 200
TOO_LARGE = "split it into shorter series"

# A spreadsheet's #N/A or #DIV/0! is a missing number, not a comment: skipping it would shift the series.
_SPREADSHEET_ERROR = r"#(N/A|NV|[A-Z/0]+[!?])\s*$"
_COMMENT = re.compile(rf"(?!{_SPREADSHEET_ERROR})#.*|^\s*(%|//|;\s*[^\s;]).*")
_NUMBER = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?")
_LOOKS_NUMERIC = re.compile(r"#|[+-]?([.,]?\d|(nan|inf|infinity)$)", re.IGNORECASE)
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")


def _cells(text: str, skipped: int = 0) -> Iterator[tuple[int, str]]:
    """Each line that holds something, with its number. One at a time, since a list would take ten times the text."""
    lines = (_COMMENT.sub("", line[0]).replace("\N{MINUS SIGN}", "-") for line in re.finditer("(?m)^.*", text))
    cells = (line.strip().rstrip(",; \t").lstrip("; \t") for line in lines)
    numbered = ((number, cell.strip("\"' ")) for number, cell in enumerate(cells, 1) if cell)
    return itertools.islice(numbered, skipped, None)


def _comma_doubt(header: str, cells: Callable[[], Iterator[str]], count: int) -> str | None:
    """Why the commas might not be decimal commas."""
    if any("." in cell for cell in cells()):
        return "has a comma, while other lines have a decimal point"
    if all(_THOUSANDS.fullmatch(cell) for cell in cells() if "," in cell):
        return "could have a decimal comma or a thousands separator"
    if all("," in cell for cell in cells()):
        firsts = itertools.pairwise(cell.partition(",")[0] for cell in cells())
        counting = count > 3 and all(a.isdecimal() and b.isdecimal() and float(b) - float(a) == 1 for a, b in firsts)
        if counting or re.search(r",\S", header):
            return "could have a decimal comma or be two columns"
    return None


def parse_column(text: str, name: str) -> Samples:
    if text.count("\n") + (not text.endswith("\n")) > MOST_LINES:
        raise UserError(f"{name} has more than the limit of {MOST_LINES:,} lines, so {TOO_LARGE}.")
    _, first = next(_cells(text), (0, "0"))
    header, skipped = ("", 0) if _LOOKS_NUMERIC.match(first) else (first, 1)
    values, first_comma = array("d"), None
    for line, cell in _cells(text, skipped):
        if not _NUMBER.fullmatch(cell) or not math.isfinite(value := float(cell.replace(",", "."))):
            raise UserError(
                f"{name}, line {line}: {cell[:40]!r} is not one finite number. "
                "Keep a single column, and start other lines with #."
            )
        values.append(value)
        if not first_comma and "," in cell:
            first_comma = f"line {line}: {cell[:40]!r}"
    if not values:
        raise UserError(f"{name} holds no numbers. Give one number a line.")
    if first_comma and (
        doubt := _comma_doubt(header, lambda: (cell for _, cell in _cells(text, skipped)), len(values))
    ):
        raise UserError(f"{name}, {first_comma} {doubt}. Write one column with decimal points and no commas.")
    return np.array(values)
