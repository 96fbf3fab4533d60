"""The log. Modules use `logging.getLogger(__name__)`, and each of rtvoice's processes runs inside `logging_as`.

A program that uses the Python API never comes here, so no file is written for it.
"""

import logging
import os
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial

from rtvoice.errors import UserError
from rtvoice.logs.file import add_entry, log_path
from rtvoice.logs.handler import BackgroundHandler

VERBOSE = "RTVOICE_VERBOSE"  # in the environment, so that it reaches the processes that this one starts
_LIBRARIES = ("asyncio", "aiohttp")  # they log what our tasks and request handlers raise

log = logging.getLogger("rtvoice")


def _attach(undo: ExitStack, handler: logging.Handler, *loggers: str) -> None:
    for logger in map(logging.getLogger, loggers):
        logger.addHandler(handler)
        undo.callback(logger.removeHandler, handler)


def _log_failed_threads(undo: ExitStack) -> None:
    usual = threading.excepthook

    def hook(failure: threading.ExceptHookArgs) -> None:
        log.error("A thread failed", exc_info=failure.exc_value)
        usual(failure)

    threading.excepthook = hook
    undo.callback(setattr, threading, "excepthook", usual)


def flush_log() -> None:
    """Before the log is read, or the process ends abruptly. It does not wait long."""
    for handler in log.handlers:
        handler.flush()


@contextmanager
def logging_as(process_name: str, verbose: bool = False) -> Iterator[None]:
    """An exception that ends the block is logged too. `verbose` adds detail, and a copy on standard error."""
    with ExitStack() as undo:
        if verbose and VERBOSE not in os.environ:
            os.environ[VERBOSE] = "1"
            undo.callback(os.environ.pop, VERBOSE)
        undo.callback(log.setLevel, log.level)
        log.setLevel(logging.DEBUG if os.environ.get(VERBOSE) else logging.INFO)
        writers: list[Callable[[bytes], object]] = [partial(add_entry, log_path())]
        if verbose:
            writers.append(partial(os.write, 2))  # sys.stderr has a lock, which a paused terminal would keep held
        for write in writers:
            undo.callback((handler := BackgroundHandler(process_name, write)).close)
            _attach(undo, handler, log.name, *_LIBRARIES)
        if logging.lastResort and not verbose:  # they print their errors only while they have no handler
            _attach(undo, logging.lastResort, *_LIBRARIES)
        _log_failed_threads(undo)
        try:
            yield
        except BrokenPipeError:  # whoever read the output has had enough
            raise
        except UserError as error:
            log.warning("Ended: %s", error, exc_info=True)
            raise
        except Exception:
            log.exception("Ended by a fault")
            raise
