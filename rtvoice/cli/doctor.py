"""rtvoice doctor"""

import math
from argparse import Namespace

from rtvoice.cli.messages import warn
from rtvoice.cli.parser.shared import setting_flags
from rtvoice.dsp.compiler import COMPILING
from rtvoice.live.doctor import LISTEN_S, run_checks, verdict

MARKS = {True: "ok", False: "FAIL", None: "skip"}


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


def run(options: Namespace) -> int:
    countdown, checks = _Countdown(), []
    for check in run_checks(
        options.config, setting_flags(options), on_progress=countdown.show, on_compile=lambda: warn(COMPILING)
    ):
        countdown.end_line()
        print(f"{MARKS[check.ok]:6}{check.name}: {check.finding} {check.remedy}".rstrip(), flush=True)
        checks.append(check)
    print(f"\n{verdict(checks)}")
    return int(any(check.ok is False for check in checks))
