"""rtvoice compare"""

import csv
import logging
import sys
from argparse import Namespace
from collections.abc import Callable, Iterator
from pathlib import Path

from rtvoice.analysis.examination import Request, examine
from rtvoice.analysis.health import EARS_DECIDE
from rtvoice.cli.analyze import recordings_in
from rtvoice.cli.messages import progress, warn
from rtvoice.cli.used_settings import announced_settings
from rtvoice.errors import UserError
from rtvoice.files.recording import Recording, naming
from rtvoice.files.spreadsheets import as_text
from rtvoice.live.sound_system.server import printable
from rtvoice.settings import Settings

# The whole recording's CPPS rises just because pauses are silenced, so it comes last.
COMPARED = {
    "cpps_db": "Voiced CPPS, dB",
    "hnr_db": "HNR, dB",
    "jitter_percent": "Jitter, %",
    "shimmer_percent": "Shimmer, %",
    "cpps_whole_db": "Whole CPPS, dB",
}
SIDES = ("before", "after", "change")
Cells = tuple[float | None, ...]

_log = logging.getLogger(__name__)


def _compared(path: Path, channel: int | None, settings: Settings, advance: Callable[[float], None]) -> Iterator[Cells]:
    found = examine(Recording(path, channel), Request(None, None, None), settings, advance)
    warn(*naming(path, found.warnings))
    for name in COMPARED:
        before, after = found.readings.values[name], found.after.values[name] if found.after else None
        yield before, after, None if before is None or after is None else round(after - before, 4)


def _print_table(rows: list[tuple[Path, list[Cells]]]) -> None:
    width = max((len(str(path)) for path, _ in rows), default=0) + 2
    print(" " * width + "".join(f"{title:>24}" for title in COMPARED.values()))
    print(" " * width + "   before   after change" * len(COMPARED))
    for path, measures in rows:
        shown = (
            (f"{'-':>{size}}" if value is None else f"{value:{sign}{size}.1f}")
            for cells in measures
            for value, size, sign in zip(cells, (9, 8, 7), ("", "", "+"), strict=True)
        )
        print(f"{printable(str(path)):{width}}" + "".join(shown))
    print(f"\nAveraging improves these numbers by construction. {EARS_DECIDE}")


def run(options: Namespace) -> int:
    settings, paths, rows = announced_settings(options, options.csv), recordings_in(options.files), []
    with progress("Measuring", len(paths)) as advance:
        for path in paths:
            try:
                rows.append((path, list(_compared(path, options.channel, settings, advance))))
            except UserError as error:
                _log.warning("A recording was not compared", exc_info=True)
                warn(str(error))
    if options.csv:
        table = csv.writer(sys.stdout, lineterminator="\n")
        table.writerow(["file", *(f"{name}_{side}" for name in COMPARED for side in SIDES)])
        table.writerows(
            [as_text(str(path)), *(value for cells in measures for value in cells)] for path, measures in rows
        )
    else:
        _print_table(rows)
    return 0 if len(rows) == len(paths) else 1
