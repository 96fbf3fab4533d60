"""rtvoice analyze --report"""

import os
from pathlib import Path

from rtvoice.analysis.examination import Examination
from rtvoice.analysis.reports.dates import date_order
from rtvoice.analysis.reports.visit import Visit
from rtvoice.analysis.voice import UndefinedError
from rtvoice.cli.messages import warn
from rtvoice.cli.results import Result
from rtvoice.errors import UserError
from rtvoice.files.atomic import write_text
from rtvoice.settings import Settings


class Report:
    """Collects what the page needs: with `settings` one recording's correction, and without them the visits."""

    def __init__(self, target: Path, paths: list[Path], part: str, settings: Settings | None, is_folder: bool) -> None:
        self._target, self._part, self._settings = target, part, settings
        self._paths, self._is_folder = paths, is_folder
        self._folder = os.path.commonpath([os.path.dirname(os.path.abspath(path)) for path in paths])
        self._visits: list[Visit] = []
        self._only: tuple[Path, Examination] | None = None

    def _name(self, path: Path) -> str:
        """No more of the path than tells the recordings apart, since the page may be passed on."""
        return os.path.relpath(path, self._folder) + self._part

    def add(self, result: Result, found: Examination | None) -> None:
        if self._settings:
            self._only = (result.path, found) if found else None
        else:
            name = self._name(result.path)
            self._visits.append(Visit.of(name, found) if found else Visit(name, result.readings, []))

    def _page(self) -> str:
        # Only now, or matplotlib's memory would add to the peak of the measuring.
        from rtvoice.analysis.reports.correction import render_correction
        from rtvoice.analysis.reports.visits import render_visits

        if self._settings and self._only:
            path, found = self._only
            try:
                return render_correction(self._name(path), found, self._settings)
            except UndefinedError as why:
                raise UserError(f"There is nothing to report on {path}: {why}. Record some seconds of voice.") from None
        if not any(visit.readings.kind for visit in self._visits):
            raise UserError(f"Nothing could be measured, so {self._target} was not written. Check the recordings.")
        if places := date_order([os.path.relpath(path, self._folder) for path in self._paths]):
            return render_visits([self._visits[place] for place in places], "dates")
        return render_visits(self._visits, "names" if self._is_folder else "given")

    def write(self) -> None:
        warn(*write_text(self._target, self._page()), f"Wrote {self._target}")
