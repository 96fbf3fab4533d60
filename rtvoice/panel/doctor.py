"""The checks of `doctor` and its report, for the page."""

from collections.abc import Callable
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rtvoice.desktop.problem_report import save_report
from rtvoice.desktop.whole_names import find_chosen_microphone
from rtvoice.desktop.wording import COMPILING, plain
from rtvoice.panel.threads import in_thread

if TYPE_CHECKING:
    from rtvoice.live.doctor import Check

CHECKING = "Checking…"


class Doctor:
    def __init__(self, config: Path | None) -> None:
        self.config = config
        self._running = False
        self._progress = ""
        self._checks: list[Check] = []
        self._verdict: Callable[[str], str] | None = None

    def state(self, hindrance: str) -> dict[str, Any]:
        """The verdict is made afresh, since rtvoice may have been muted or turned on after the checks."""
        worst_first = sorted(self._checks, key=lambda check: (False, None, True).index(check.ok))
        results = [asdict(replace(c, finding=plain(c.finding), remedy=plain(c.remedy))) for c in worst_first]
        progress = self._verdict(hindrance) if self._verdict else self._progress
        return {"running": self._running, "progress": progress, "results": results}

    def forget(self) -> None:
        if not self._running:
            self._checks, self._verdict = [], None

    def _say(self, progress: str) -> None:
        self._progress = progress

    def _check(self, microphone: str | None) -> None:
        from rtvoice.live.doctor import run_checks, verdict

        for check in run_checks(
            self.config,
            {"input": microphone} if microphone else {},
            on_progress=lambda *_: self._say("Say a few words now…"),
            on_compile=lambda: self._say(COMPILING),
            find=find_chosen_microphone,
        ):
            self._checks.append(check)
            self._say(CHECKING)
        self._verdict = partial(verdict, self._checks)

    async def save_report(self) -> list[str]:
        return await in_thread(save_report, None, self.config, list(map(str, self._checks)))

    async def run(self, microphone: str | None) -> None:
        if self._running:
            return
        self._running, self._progress, self._checks, self._verdict = True, CHECKING, [], None
        try:
            await in_thread(self._check, microphone)
        finally:
            self._running, self._progress = False, ""
