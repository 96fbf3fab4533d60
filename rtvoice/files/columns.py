"""One column of numbers, as a person or a spreadsheet writes it."""

import itertools
import math
import re

from rtvoice.errors import UserError

# A spreadsheet's #N/A or #DIV/0! is a missing number, not a comment: skipping it would shift the series.
_SPREADSHEET_ERROR = r"#(N/A|NV|[A-Z/0]+[!?])\s*$"
_COMMENT = re.compile(rf"(?!{_SPREADSHEET_ERROR})#.*|^\s*(%|//|;\s*[^\s;]).*")
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?")
_LOOKS_NUMERIC = re.compile(r"#|[+-]?([.,]?\d|(nan|inf|infinity)$)", re.IGNORECASE)
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")


def _cells(text: str) -> list[tuple[int, str]]:
    """Each line that holds something, with its number."""
    lines = (_COMMENT.sub("", line).replace("\N{MINUS SIGN}", "-") for line in text.split("\n"))
    cells = (line.strip().rstrip(",; \t").lstrip("; \t") for line in lines)
    return [(number, cell.strip("\"' ")) for number, cell in enumerate(cells, 1) if cell]


def _comma_doubt(header: str, cells: list[str]) -> str | None:
    """Why the commas might not be decimal commas."""
    with_comma = [cell for cell in cells if "," in cell]
    if any("." in cell for cell in cells):
        return "has a comma, while other lines have a decimal point"
    if all(_THOUSANDS.fullmatch(cell) for cell in with_comma):
        return "could have a decimal comma or a thousands separator"
    if len(with_comma) == len(cells):
        firsts = [cell.partition(",")[0] for cell in cells]
        counting = len(cells) > 3 and all(
            a.isdecimal() and b.isdecimal() and int(b) == int(a) + 1 for a, b in itertools.pairwise(firsts)
        )
        if counting or re.search(r",\S", header):
            return "could have a decimal comma or be two columns"
    return None


def parse_column(text: str, name: str) -> list[float]:
    cells = _cells(text)
    header = cells.pop(0)[1] if cells and not _LOOKS_NUMERIC.match(cells[0][1]) else ""
    if not cells:
        raise UserError(f"{name} holds no numbers. Give one number a line.")
    values = []
    for line, cell in cells:
        if not _NUMBER.fullmatch(cell) or not math.isfinite(value := float(cell.replace(",", "."))):
            raise UserError(
                f"{name}, line {line}: {cell[:40]!r} is not one finite number. "
                "Keep a single column, and start other lines with #."
            )
        values.append(value)
    first_comma = next(((line, cell) for line, cell in cells if "," in cell), None)
    if first_comma and (doubt := _comma_doubt(header, [cell for _, cell in cells])):
        line, cell = first_comma
        raise UserError(f"{name}, line {line}: {cell!r} {doubt}. Write one column with decimal points and no commas.")
    return values
