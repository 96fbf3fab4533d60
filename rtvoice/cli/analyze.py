"""rtvoice analyze"""

import logging
import re
import sys
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path

from rtvoice.analysis.examination import Request, examine
from rtvoice.analysis.measures import MEASURES, Readings
from rtvoice.cli.messages import progress, warn
from rtvoice.cli.parser.shared import setting_flags
from rtvoice.cli.results import Result, print_csv, print_json, print_tables
from rtvoice.cli.used_settings import announced_settings
from rtvoice.errors import UserError
from rtvoice.files.atomic import refuse_to_overwrite
from rtvoice.files.folders import AUDIO_SUFFIXES, find_recordings
from rtvoice.files.marks import is_corrected
from rtvoice.files.recording import Recording, naming
from rtvoice.settings import Settings
from rtvoice.system import terminal

CORRECTED = "The recording was corrected by rtvoice, so these measures are not those of the voice itself."

_log = logging.getLogger(__name__)


def _counting_order(path: Path) -> list[int | str]:
    """visit2 before visit10."""
    return [int(part) if part.isdecimal() else part for part in re.split(r"(\d+)", str(path).casefold())]


def recordings_in(places: list[Path], by_number: bool = False) -> list[Path]:
    paths = []
    for given in places:
        if given.is_dir():
            contents = find_recordings(given)
            warn(*contents.skipped)
            paths += sorted(contents.recordings, key=_counting_order) if by_number else contents.recordings
        else:
            paths.append(given)
    return paths


def _request(options: Namespace) -> Request:
    if options.end is not None and options.end <= options.start:
        raise UserError(f"--end {options.end:g} is not after --start {options.start:g}. Both count from the beginning.")
    request = Request(options.kind, options.pitch_floor, options.pitch_ceiling)
    if (searched := request.pitch_range()).ceiling < 1.2 * searched.floor:
        raise UserError(f"There is no room for a pitch from {searched}. Lower --pitch-floor, or raise --pitch-ceiling.")
    return request


def _correction(options: Namespace, paths: list[Path]) -> Settings | None:
    """The settings for a report on one recording. Nothing else is corrected."""
    if options.report:
        for path in paths:
            refuse_to_overwrite(path, options.report)
        if options.report.suffix.lower() in AUDIO_SUFFIXES or str(options.report) == "-":
            raise UserError(f"{options.report} is no name for a report. End the report's name in .html.")
        if len(paths) == 1:
            return announced_settings(options, options.json or options.csv)
    if setting_flags(options):
        raise UserError(
            "--method, --strength and the other settings shape the report on one recording. "
            "Name just one and add --report OUT.html, or leave them out."
        )
    return None


def _part(options: Namespace) -> str:
    """Which part of each recording is measured, as words to follow its name or length."""
    return "".join(
        (
            f" from {options.start:g} s" if options.start else "",
            f" up to {options.end:g} s" if options.end else "",
            f" on channel {options.channel}" if options.channel else "",
        )
    )


def run(options: Namespace) -> int:
    request, paths = _request(options), recordings_in(options.files, bool(options.report))
    settings = _correction(options, paths)
    report, failures = None, []
    if options.report:
        from rtvoice.cli.report import Report  # the rest needs no Jinja

        report = Report(options.report, paths, _part(options), settings, len(options.files) == 1)

    def analyze(path: Path, advance: Callable[[float], None]) -> Result:
        try:
            recording = Recording(path, options.channel, options.start, options.end)
        except UserError as error:
            _log.warning("A recording was not measured", exc_info=True)
            warn(str(error))
            advance(1)
            failures.append(path)
            nothing = Readings(None, dict.fromkeys(MEASURES), dict.fromkeys(MEASURES, "the file could not be read"))
            found, result = None, Result(path, nothing, error=str(error))
        else:
            found = examine(recording, request, settings, advance)
            found.was_corrected = is_corrected(path)
            found.warnings.extend([CORRECTED] * found.was_corrected)
            result = Result(path, found.readings, round(found.seconds, 3), recording.rate, warnings=found.warnings)
            if options.json or options.csv or not terminal.is_terminal(sys.stdout):  # on a screen, the table shows them
                warn(*naming(path, found.warnings))
        if report:
            report.add(result, found)
        return result

    with progress("Measuring", len(paths)) as advance:
        results = (analyze(path, advance) for path in paths)
        if options.json:
            print_json(results)
        elif options.csv:
            print_csv(results)
        else:
            print_tables(results, _part(options))
        if report:
            report.write()
    return 1 if failures else 0
