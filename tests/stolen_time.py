"""A virtual machine's host can withhold its cores for a while. No sound passes whole then, whatever rtvoice does."""

import time
from contextlib import contextmanager

import psutil

LEAST_S, USUAL_SHARE = 0.5, 0.02
CALM_S, PATIENCE_S = 3.0, 90.0


class StolenTimeError(Exception):
    """The test failed while the host withheld the cores, so it shows nothing."""


def stolen_s():
    return getattr(psutil.cpu_times(), "steal", 0.0)


def _await_calm():
    deadline = time.monotonic() + PATIENCE_S
    while time.monotonic() < deadline:
        before = stolen_s()
        time.sleep(CALM_S)
        if stolen_s() - before <= USUAL_SHARE * CALM_S:
            return


@contextmanager
def blaming_the_host(failures):
    """Any failure outside such a spell stands as it is."""
    before, started = stolen_s(), time.monotonic()
    try:
        yield
    except failures as failure:
        if (stolen := stolen_s() - before) < LEAST_S + USUAL_SHARE * (time.monotonic() - started):
            raise
        _await_calm()
        raise StolenTimeError(f"{stolen:.1f} s were withheld") from failure
