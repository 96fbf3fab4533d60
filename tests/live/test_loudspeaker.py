"""The loop closed through real sound servers: rtvoice plays straight into the sink that feeds its microphone."""

import time

import numpy as np
import psutil
import pytest

from rtvoice.dsp import RATE
from tests.helpers import decibels, noise, words
from tests.live.calls import NO_NATIVE, ask, engine_of, in_engine, kinds
from tools.sound_server import wait_for

VOICE = 0.02 * words(40) / words(40).std()
HISS = 6e-5 * noise(60) / noise(60).std()  # every microphone has some


def loudest_db(samples):
    return max(decibels(half, VOICE) for half in np.array_split(samples, len(samples) // (RATE // 2)))


def has_settled(status):
    return status["turned_down_db"] == 0 and status["headroom_db"] is not None and status["headroom_db"] < 6


def stall(process):
    """The dropout leaves the loop with another delay."""
    process.suspend()
    time.sleep(0.05)
    process.resume()


def assert_holds_and_guards(server):
    """A plain amplifier would ring from 0 dB on. The microphone hears the voice, and all that is played."""
    live = server.start_rtvoice("live", "--output", "mic_feed", "--gain-db", "4", "--strength", "0")
    server.play(HISS)
    heard, speech = server.record("mic"), server.play(VOICE)
    wait_for(lambda: has_settled(server.status()), 25, "the full level")
    assert decibels(heard.take(2), VOICE) == pytest.approx(10 * np.log10(1 + 10**0.4), abs=2.5)
    assert server.status()["headroom_db"] == pytest.approx(4, abs=2.5)
    ask(server, "set", changes={"gain_db": 25}, save=False)
    wait_for(lambda: "feedback" in kinds(server) and server.status()["turned_down_db"] > 12, 15, "the guard")
    assert "turned down" in server.rtvoice("status").stdout
    heard.take(2)
    speech.kill()
    heard.take(2)
    stall(engine_of(live))
    assert decibels(heard.take(2), VOICE) < -20 and loudest_db(heard.since()) < 18


@pytest.mark.every_server
def test_live_does_not_howl(server):
    assert_holds_and_guards(server)


def test_blocks_that_go_round_the_loop_do_not_shrink_to_single_samples(pulseaudio):
    pulseaudio.start_rtvoice("live", "--output", "mic_feed", "--gain-db", "-20")
    heard, supervisor = pulseaudio.record("mic"), psutil.Process(pulseaudio.status()["pid"])
    pulseaudio.play(VOICE)

    def wakings():
        threads = [thread for process in supervisor.children(recursive=True) for thread in process.threads()]
        return sum(psutil.Process(thread.id).num_ctx_switches().voluntary for thread in threads)

    heard.take(8)
    before = wakings()
    samples = len(heard.take(2))
    assert 5 < samples / (wakings() - before) < 256


def test_nor_does_sounddevice(pulseaudio):
    in_engine(pulseaudio, NO_NATIVE)
    assert_holds_and_guards(pulseaudio)


def test_nor_does_the_monitor_of_a_call_that_cannot_be_corrected(server):
    in_engine(server, "import rtvoice.corrector; rtvoice.corrector.build_method = None")
    server.spawn([*server.command, "call", "--monitor", "mic_feed", "--gain-db", "4"])
    server.await_state("uncorrected", seconds=60)
    call = server.record("rtvoice")
    wait_for(lambda: server.status()["turned_down_db"] is not None, 10, "the monitor")
    server.play(VOICE)
    assert decibels(call.take(0.9), VOICE) > 0  # callers get no quiet start
    wait_for(lambda: has_settled(server.status()), 25, "the full level")
    assert decibels(call.take(2), VOICE) == pytest.approx(4, abs=2.5) and loudest_db(call.since()) < 14
