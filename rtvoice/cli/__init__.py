"""Words in, messages out. Each command's module is imported only when it runs, so that quick commands stay quick."""

import io
import os
import signal
import sys
from argparse import Namespace
from collections.abc import Sequence
from importlib import import_module

from rtvoice.cli.parser import build_parser
from rtvoice.errors import UserError

ANALYSIS_EXTRA = ("jinja2", "matplotlib", "parselmouth", "scipy")
INSTALL_EXTRA = 'In the folder that rtvoice was installed from, run tools/install, or pipx install -f ".[analysis]"'


def _handle(options: Namespace) -> int:
    module, function = options.handler.split(":")
    status = getattr(import_module(f"rtvoice.cli.{module}"), function)(options) or 0
    sys.stdout.flush()
    return status


def _run(options: Namespace) -> int:
    from rtvoice.logs import log, logging_as

    with logging_as(options.command, options.verbose):
        if options.verbose or options.command in ("call", "live", "panel"):
            from rtvoice.build import version_line

            log.info("Started %s", version_line())
        return _handle(options)


def _run_quickly(options: Namespace) -> int:
    """A hotkey does not wait for the log to load, unless it has failed. The supervisor logs what it changes."""
    from rtvoice.live.control import NotRunningError

    try:
        return _handle(options)
    except NotRunningError:
        raise
    except Exception:
        from rtvoice.logs import logging_as

        with logging_as(options.command):
            raise


def main(arguments: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    # Its idle threads would spin on the cores that the audio needs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    parser = build_parser()
    options = parser.parse_args(arguments)
    if not options.command:
        parser.print_help()
        return 0
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that partial files are removed
    try:
        return (
            _run_quickly(options) if options.handler.startswith("control:") and not options.verbose else _run(options)
        )
    except ImportError as missing:
        if (missing.name or "").partition(".")[0] not in ANALYSIS_EXTRA:
            raise
        print(f"rtvoice: {options.command} needs the analysis extra. {INSTALL_EXTRA}", file=sys.stderr)
        return 1
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (UserError, OSError) as error:
        print(f"rtvoice: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("rtvoice: stopped.", file=sys.stderr)
        return 130
