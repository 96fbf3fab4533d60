"""What a long command shows while it works."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager

from rtvoice.dsp.compiler import COMPILING, on_first_compile
from rtvoice.system import terminal

DOT_S = 2.0


def warn(*messages: str) -> None:
    for message in messages:
        print(f"rtvoice: {message}", file=sys.stderr, flush=True)


def compile_notice() -> AbstractContextManager[None]:
    return on_first_compile(lambda: warn(COMPILING))


@contextmanager
def dots(title: str) -> Iterator[None]:
    """For work whose length is not known: a dot every few seconds shows that it goes on."""
    done = threading.Event()

    def draw() -> None:
        while not done.wait(DOT_S):
            print(".", end="", file=sys.stderr, flush=True)

    print(f"{title} ", end="", file=sys.stderr, flush=True)
    (drawing := threading.Thread(target=draw, daemon=True)).start()
    try:
        yield
    finally:
        done.set()
        drawing.join()
        print(file=sys.stderr)


@contextmanager
def progress(title: str, total: float) -> Iterator[Callable[[float], None]]:
    """A progress bar in a terminal, and nothing elsewhere. Yields the function that advances it."""
    with compile_notice():
        if not terminal.is_terminal(sys.stderr):
            yield lambda amount: None
            return
        from rich.console import Console
        from rich.progress import Progress

        # Results that go to the same terminal must be printed above the bar.
        console = Console(stderr=True, soft_wrap=True)
        with Progress(console=console, transient=True, redirect_stdout=terminal.is_terminal(sys.stdout)) as bar:
            task = bar.add_task(title, total=total)
            yield lambda amount: bar.advance(task, amount)
