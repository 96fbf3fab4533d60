"""rtvoice analyze"""

import csv
import json
import sys
from argparse import Namespace
from pathlib import Path
from typing import Any

from rtvoice.analysis.health import NO_DIAGNOSIS
from rtvoice.analysis.measures import MEASURES, Readings, measure
from rtvoice.analysis.voice import UndefinedError, Voice
from rtvoice.cli.feedback import progress, warn
from rtvoice.cli.parser.shared import setting_flags
from rtvoice.cli.tables import print_readings
from rtvoice.errors import UserError
from rtvoice.files.atomic import refuse_to_overwrite, write_text
from rtvoice.files.recording import AUDIO_SUFFIXES, Recording, find_recordings
from rtvoice.files.settings_file import load_settings


def _write_report(options: Namespace, path: Path, voice: Voice, readings: Readings) -> None:
    from rtvoice.analysis.reports.correction import render_report  # matplotlib is slow to import

    try:
        page = render_report(path.name, voice, readings, load_settings(options.config, setting_flags(options)))
    except UndefinedError as reason:
        raise UserError(f"There is nothing to report on {path}: {reason}. Record a few seconds of voice.") from None
    warn(*write_text(options.report, page), f"Wrote {options.report}")


def _analyze(options: Namespace, path: Path) -> tuple[dict[str, Any], Readings]:
    """The public JSON object for one recording."""
    try:
        recording = Recording(path)
        samples = recording.read()
    except UserError as error:
        warn(str(error))
        readings = Readings(None, dict.fromkeys(MEASURES), dict.fromkeys(MEASURES, "the file could not be read"))
        facts: dict[str, Any] = {"seconds": None, "rate": None, "error": str(error)}
    else:
        for warning in recording.warnings:
            warn(warning)
        voice = Voice(samples, recording.rate)
        readings = measure(voice)
        facts = {"seconds": round(len(samples) / recording.rate, 3), "rate": recording.rate, "error": None}
        if options.report:
            _write_report(options, path, voice, readings)
    row = {"file": str(path), "kind": readings.kind, **readings.values, **facts, "undefined": readings.undefined}
    return row, readings


def _as_text(cell: Any) -> Any:
    """A spreadsheet would run a cell that starts like a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell


def _print_csv(rows: list[dict[str, Any]]) -> None:
    table = csv.writer(sys.stdout, lineterminator="\n")
    table.writerow(rows[0])
    for row in rows:
        reasons = "; ".join(f"{name}: {reason}" for name, reason in row["undefined"].items())
        table.writerow(map(_as_text, (row | {"undefined": reasons}).values()))


def run(options: Namespace) -> int:
    paths = [path for given in options.files for path in (find_recordings(given) if given.is_dir() else [given])]
    if options.report:
        if len(paths) > 1:
            raise UserError(f"A report is about one recording, but there are {len(paths)}. Name just one.")
        refuse_to_overwrite(paths[0], options.report)
        if options.report.suffix.lower() in AUDIO_SUFFIXES:
            raise UserError(f"{options.report} is the name of a recording. End the report's name in .html.")
    elif setting_flags(options):
        raise UserError("--method, --strength and --gain-db shape a report. Add --report OUT.html, or leave them out.")
    results = []
    with progress("Measuring", len(paths)) as advance:
        for path in paths:
            results.append(_analyze(options, path))
            advance(1)
    rows = [row for row, _ in results]
    if options.json:
        print(json.dumps(rows, indent=2, allow_nan=False))
    elif options.csv:
        _print_csv(rows)
    elif readable := [(row, readings) for row, readings in results if not row["error"]]:
        for row, readings in readable:
            print(f"{row['file']} ({row['seconds']:.1f} s{f', {readings.kind}' if readings.kind else ''})")
            print_readings({"value": readings})
            print()
        print(NO_DIAGNOSIS)
    return 1 if any(row["error"] for row in rows) else 0
