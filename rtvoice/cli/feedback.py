"""What a long command shows while it works."""

import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager

from rtvoice.dsp.compiler import COMPILING, on_first_compile


def warn(*messages: str) -> None:
    for message in messages:
        print(f"rtvoice: {message}", file=sys.stderr, flush=True)


def compile_notice() -> AbstractContextManager[None]:
    return on_first_compile(lambda: warn(COMPILING))


@contextmanager
def progress(title: str, total: float) -> Iterator[Callable[[float], None]]:
    """A progress bar in a terminal, and nothing elsewhere. Yields the function that advances it."""
    with compile_notice():
        if not sys.stderr.isatty():
            yield lambda amount: None
            return
        from rich.console import Console
        from rich.progress import Progress

        # Results that go to the same terminal must be printed above the bar.
        console = Console(stderr=True, soft_wrap=True)
        with Progress(console=console, transient=True, redirect_stdout=sys.stdout.isatty()) as bar:
            task = bar.add_task(title, total=total)
            yield lambda amount: bar.advance(task, amount)
