"""The checks of `doctor`, run for the page."""

from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from rtvoice.desktop.wording import COMPILING, plain
from rtvoice.panel.threads import in_thread

CHECKING = "Checking…"


class Doctor:
    def __init__(self, config: Path | None) -> None:
        self._config = config
        self._running = False
        self._progress = ""
        self._results: list[dict[str, Any]] = []

    def state(self) -> dict[str, Any]:
        return {"running": self._running, "progress": self._progress, "results": list(self._results)}

    def forget(self) -> None:
        if not self._running:
            self._progress, self._results = "", []

    def _say(self, progress: str) -> None:
        self._progress = progress

    def _check(self, microphone: str | None) -> None:
        from rtvoice.live.doctor import run_checks, verdict

        checks = []
        for check in run_checks(
            self._config,
            {"input": microphone} if microphone else {},
            on_progress=lambda *_: self._say("Say a few words now…"),
            on_compile=lambda: self._say(COMPILING),
        ):
            self._results.append(asdict(replace(check, remedy=plain(check.remedy))))
            checks.append(check)
            self._say(CHECKING)
        self._say(verdict(checks))

    async def run(self, microphone: str | None) -> None:
        if self._running:
            return
        self._running, self._progress, self._results = True, CHECKING, []
        try:
            await in_thread(self._check, microphone)
        finally:
            self._running = False
