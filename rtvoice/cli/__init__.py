"""Words in, messages out. Each command's module is imported only when it runs, so that quick commands stay quick."""

import io
import os
import signal
import sys
from collections.abc import Sequence
from importlib import import_module

from rtvoice.cli.parser import build_parser
from rtvoice.errors import UserError

ANALYSIS_EXTRA = ("jinja2", "matplotlib", "parselmouth", "scipy")
INSTALL_EXTRA = 'In the folder that rtvoice was installed from, run tools/install, or pipx install -f ".[analysis]"'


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
    module, function = options.handler.split(":")
    try:
        status = getattr(import_module(f"rtvoice.cli.{module}"), function)(options) or 0
        sys.stdout.flush()
        return status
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
