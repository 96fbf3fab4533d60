"""rtvoice doctor"""

import logging
import math
from argparse import Namespace
from pathlib import Path

from rtvoice.cli.messages import warn
from rtvoice.cli.parser.shared import setting_flags
from rtvoice.desktop.background import running_status
from rtvoice.desktop.problem_report import save_report
from rtvoice.desktop.wording import hindrance, power_of
from rtvoice.dsp.compiler import COMPILING
from rtvoice.errors import UserError
from rtvoice.live.doctor import LISTEN_S, Check, run_checks, verdict

SEE_REPORT = "To ask someone for help, save a report with: rtvoice doctor --report"

log = logging.getLogger(__name__)


class _Countdown:
    def __init__(self) -> None:
        self._shown: int | None = None

    def show(self, seconds: float, _level_db: float) -> None:
        if self._shown is None:
            print(f"      Say something for {LISTEN_S:.0f} seconds. It is not stored.", end="")
        if (left := math.ceil(LISTEN_S - seconds)) != self._shown:
            self._shown = left
            print(f" {left} ..." if left else "", end="", flush=True)

    def end_line(self) -> None:
        if self._shown is not None:
            self._shown = None
            print()


def _verdict(checks: list[Check]) -> str:
    """Its last line judges the computer, whether or not rtvoice is on. Scripts may read that line."""
    try:
        status = running_status()
    except UserError:
        return verdict(checks, hindrance("stuck", None))
    if status:
        return verdict(checks, hindrance(power_of(status), status))
    return f"rtvoice is off. This is the verdict for when you turn it on:\n{verdict(checks, '')}"


def _check(options: Namespace, checks: list[Check]) -> None:
    countdown = _Countdown()
    for check in run_checks(
        options.config, setting_flags(options), on_progress=countdown.show, on_compile=lambda: warn(COMPILING)
    ):
        countdown.end_line()
        print(check, flush=True)
        checks.append(check)
    print(f"\n{_verdict(checks)}", flush=True)


def run(options: Namespace) -> int:
    checks: list[Check] = []
    try:
        _check(options, checks)
    except Exception:
        log.exception("The checks failed")  # now, so that the report has it
        raise
    finally:  # a check that crashes, or hangs until Ctrl-C, is when a report is needed most
        if options.report is not None:
            target = Path(options.report) if options.report else None
            print(*save_report(target, options.config, list(map(str, checks))), sep="\n")
    has_failed = any(check.ok is False for check in checks)
    if has_failed and options.report is None:
        warn(SEE_REPORT)
    return int(has_failed)
