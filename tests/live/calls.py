"""What the tests of running calls share."""

import os
import textwrap
from contextlib import contextmanager, suppress
from unittest import mock

import numpy as np
import psutil
import pytest

from rtvoice.dsp import RATE
from rtvoice.live.control import request
from rtvoice.live.sound_system.server import connect
from tests.helpers import clarity_gain, is_corrected
from tools.sound_server import wait_for

NO_NATIVE = 'sys.modules.update(dict.fromkeys(f"rtvoice.live.backends.{n}.backend" for n in ("pipewire", "pulse")))'


def assert_corrected(server, recorder=None):
    server.await_state("running", seconds=20)
    recorder = recorder or server.record("rtvoice")
    start = recorder.position
    try:
        wait_for(lambda: is_corrected(recorder.take(0.7)), 5, "the corrected voice")
    except TimeoutError:
        heard = recorder.since(start)
        clarity, gap = clarity_gain(heard) if heard.any() else 0, longest_gap_s(heard)
        pytest.fail(f"Heard level {heard.std():.3f}, clarity {clarity:+.1f} dB, gap {gap:.3f} s. {server.status()}")


def await_silence(recorder):
    wait_for(lambda: not recorder.take(0.3).any(), 5, "silence")


def ask(server, command, **arguments):
    with mock.patch.dict(os.environ, server.environment):
        return request({"command": command, **arguments})


@contextmanager
def connected(server):
    """As a mixer is. A busy PipeWire 0.3.65 loses the request of a client that leaves at once, as pactl does."""
    with mock.patch.dict(os.environ, server.environment), connect() as pulse:
        yield pulse


def logged(server):
    return (server.folder / "rtvoice" / "rtvoice.log").read_text()


def kinds(server):
    return [warning["kind"] for warning in ask(server, "status")["warnings"]]


def engine_of(call):
    def find():
        for child in psutil.Process(call.pid).children():
            with suppress(psutil.NoSuchProcess):  # a short-lived one, such as the search for a library
                if "rtvoice.live.engine" in child.cmdline():
                    return child
        return None

    return wait_for(find, 10, "the engine")


def in_engine(server, code):
    """Run `code`, which may use sys, as each engine starts."""
    guarded = f'import sys\nif "rtvoice.live.engine" in sys.orig_argv:\n{textwrap.indent(code, "    ")}\n'
    (server.folder / "sitecustomize.py").write_text(guarded)
    server.environment["PYTHONPATH"] = str(server.folder)


def ours(server):
    return [name for name in server.names("source") + server.names("sink") if "rtvoice" in name]


def stream_of(server, kind, key, value):
    return next((str(s["index"]) for s in server.streams(kind) if s["properties"].get(key) == value), None)


def tone_level(samples):
    """The strongest 20 ms of 3 kHz, which stands for any sound that is not the voice."""
    turned = samples * np.exp(2j * np.pi * 3000 * np.arange(len(samples)) / RATE)
    return 2 * abs(turned[: len(turned) // 441 * 441].reshape(-1, 441).mean(axis=1)).max()


def longest_gap_s(samples):
    return np.diff(np.flatnonzero(np.pad(abs(samples) > 1e-3, 1, constant_values=True))).max() / RATE
