"""An engine that fails in a way that nobody foresaw, or that is slow, never leaves the call stuck."""

from tests.helpers import is_uncorrected, speak
from tests.live.calls import assert_corrected, in_engine
from tools.sound_server import wait_for

BUG_IN_CORRECTION = """
from rtvoice.dsp.restore.method import Restorer
Restorer.is_reverberant = property(lambda _: 1 / 0)
"""
BUG_IN_BACK_END = """
import os
from rtvoice.live.backends.pipewire.backend import Streams
tend = Streams.tend
Streams.tend = lambda self: 1 / 0 if os.path.exists(os.path.expanduser("~/broken")) else tend(self)
"""
# Each step of this compiler is slow, and all of them outlast the supervisor's patience.
SLOW_COMPILER = """
import time, numba
import rtvoice.live.engine.loading as loading
def compile_slowly():
    for _ in range(12):
        numba.njit(lambda: 0)()
        time.sleep(0.6)
loading.load_methods = compile_slowly
"""
IMPATIENT = """
import sys
if sys.orig_argv[-1] == "live":
    from rtvoice.live.supervisor.engines import PATIENCE_S
    PATIENCE_S["compiling"] = 5.0
"""


def test_a_bug_in_the_correction_ends_in_the_uncorrected_voice(pulseaudio):
    in_engine(pulseaudio, BUG_IN_CORRECTION)
    speak(pulseaudio)
    pulseaudio.spawn([*pulseaudio.command, "call"])
    pulseaudio.await_state("uncorrected", seconds=60)
    app = pulseaudio.record("rtvoice")
    wait_for(lambda: is_uncorrected(app.take(0.7)), 5, "the untreated voice")


def test_a_bug_in_a_back_end_that_has_worked_ends_in_the_next(pipewire):
    in_engine(pipewire, BUG_IN_BACK_END)
    pipewire.start_rtvoice("call")
    speak(pipewire)
    app = pipewire.record("rtvoice")
    (pipewire.folder / "broken").touch()
    wait_for(lambda: pipewire.status()["backend"] == "pulseaudio", 60, "the next back end")
    assert_corrected(pipewire, app)
    assert "ZeroDivisionError" in pipewire.status()["detail"] and "sound server took" not in pipewire.log


def test_a_compile_may_take_as_long_as_it_makes_progress(pulseaudio):
    in_engine(pulseaudio, SLOW_COMPILER)
    with (pulseaudio.folder / "sitecustomize.py").open("a") as code:
        code.write(IMPATIENT)
    pulseaudio.start_rtvoice("live")
    assert "Compiling" in pulseaudio.log and "frozen" not in pulseaudio.log
