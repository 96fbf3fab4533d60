"""Words in, messages out. Each command's module is imported only when it runs, so that quick commands stay quick."""

import errno
import io
import os
import signal
import sys
from argparse import Namespace
from collections.abc import Sequence
from importlib import import_module

from rtvoice import system
from rtvoice.cli.parser import build_parser
from rtvoice.errors import UserError

ANALYSIS_EXTRA = ("jinja2", "matplotlib", "parselmouth", "scipy")
INSTALL_EXTRA = 'In the folder that rtvoice was installed from, run tools/install, or pipx install -f ".[analysis]"'
NO_ROOM = "Not all of the output could be written. Free some space, or choose another place."


def _prepare_streams() -> None:
    if not (sys.stdin and sys.stdout and sys.stderr):  # as under pythonw
        nowhere = open(os.devnull, "r+")  # noqa: SIM115
        sys.stdin, sys.stdout, sys.stderr = sys.stdin or nowhere, sys.stdout or nowhere, sys.stderr or nowhere
    if isinstance(sys.stdout, io.TextIOWrapper) and isinstance(sys.stdout.buffer, io.RawIOBase):
        # With PYTHONUNBUFFERED, Python drops the rest of a write that a full disk has cut short, without an error.
        sys.stdout = os.fdopen(sys.stdout.fileno(), "w", buffering=1, encoding=sys.stdout.encoding, closefd=False)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def _flush_or_drop_output() -> None:
    """Output that cannot be written would fail again as Python exits."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _stop_as_on_ctrl_c() -> None:
    """So that finished results are printed, and partial files removed. `nohup` has SIGHUP ignored, and that stays."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    if (hang_up := system.processes.HANG_UP) and signal.getsignal(hang_up) == signal.SIG_DFL:
        signal.signal(hang_up, signal.default_int_handler)


def _about_extra(command: str, fault: ImportError) -> str:
    from importlib.util import find_spec

    if not (missing := [name for name in ANALYSIS_EXTRA if not find_spec(name)]):
        return f"{command} cannot load {fault.name}: {fault}. {INSTALL_EXTRA}"
    about = f"{command} needs libraries that are not installed: {', '.join(missing)}. {INSTALL_EXTRA}"
    if "parselmouth" in missing:
        about += (
            f"\nIf that fails, parselmouth may not exist yet for Python {sys.version_info.major}."
            f"{sys.version_info.minor} on this computer, and tools/install says how to use another Python. "
            "Calls and the panel work without it."
        )
    return about


def _take_profile(options: Namespace) -> None:
    from rtvoice.files.profiles import existing_profile, profile_path

    if options.config:
        raise UserError("--profile and --config both name settings. Give only one.")
    may_be_new = options.command == "tune" or getattr(options, "save", False)
    options.config = (profile_path if may_be_new else existing_profile)(options.profile)


def _handle(options: Namespace) -> int:
    if options.profile is not None:
        _take_profile(options)
    module, function = options.handler.split(":")
    status = getattr(import_module(f"rtvoice.cli.{module}"), function)(options) or 0
    sys.stdout.flush()
    return status


def _run(options: Namespace) -> int:
    from rtvoice.logs import log, logging_as

    _stop_as_on_ctrl_c()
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
    _prepare_streams()
    # Its idle threads would spin on the cores that the audio needs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    parser = build_parser()
    options = parser.parse_args(arguments)
    if not options.command:
        parser.print_help()
        return 0
    try:
        return (
            _run_quickly(options) if options.handler.startswith("control:") and not options.verbose else _run(options)
        )
    except ImportError as missing:
        if (missing.name or "").partition(".")[0] not in ANALYSIS_EXTRA:
            raise
        print(f"rtvoice: {_about_extra(options.command, missing)}", file=sys.stderr)
        return 1
    except BrokenPipeError:
        _flush_or_drop_output()
        return 1
    except (UserError, OSError) as error:
        _flush_or_drop_output()
        is_full = isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EFBIG, errno.EDQUOT)
        print(f"rtvoice: {f'{NO_ROOM} ({error})' if is_full else error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("rtvoice: stopped.", file=sys.stderr)
        return 130
