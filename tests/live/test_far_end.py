"""A call on loudspeakers, through real sound servers. A loopback from the output to the microphone is the room."""

import numpy as np
import pytest

from rtvoice.dsp import RATE
from rtvoice.dsp.compiler import new_state
from rtvoice.live.audio.reference import REFERENCE, note_reference, take_reference
from tests.helpers import decibels, is_corrected, noise, speak
from tests.live.calls import assert_corrected
from tools.sound_server import wait_for

FAR = 0.05 * noise(100) / noise(100).std() * (np.sin(np.arange(100 * RATE) * 20 / RATE) > -0.5)


def overheard(server):
    """The names of the sources that rtvoice takes a far end from."""
    names = dict(line.split("\t")[:2] for line in server.pactl("list", "short", "sources").splitlines())
    streams = [s for s in server.streams("source-output") if s["properties"].get("rtvoice.role") == "far-end"]
    return [names.get(str(stream["source"])) for stream in streams]


@pytest.mark.every_server
def test_the_far_end_does_not_come_back(server):
    server.pactl(
        "load-module", "module-loopback", "source=speakers.monitor", "sink=mic_feed", "latency_msec=80", "adjust_time=0"
    )
    server.start_rtvoice("call", "--strength", "0")
    call, heard = server.record("rtvoice"), server.record("mic")
    far = server.play(FAR, "speakers")
    wait_for(lambda: decibels(heard.take(0.5), FAR) > -6, 10, "the echo")
    wait_for(lambda: decibels(call.take(1), FAR) < -30, 20, "the echo to go")  # each dropout moves the room
    assert decibels(heard.take(0.5), FAR) > -6
    far.kill()
    server.rtvoice("set", "strength=1")
    speak(server)
    assert_corrected(server, call)


@pytest.mark.every_server
def test_it_follows_the_output_in_use_and_lets_go_after_the_call(server):
    server.add_speaker("headphones")
    server.start_rtvoice("call")
    speak(server)
    call = server.record("rtvoice")
    assert_corrected(server, call)
    assert not overheard(server)
    far = server.play(FAR, "speakers")
    wait_for(lambda: overheard(server) == ["speakers.monitor"], 10, "the speakers' monitor")
    far.kill()
    server.pactl("set-default-sink", "headphones")
    server.play(FAR, "headphones")
    wait_for(lambda: overheard(server) == ["headphones.monitor"], 10, "the headphones' monitor")
    assert is_corrected(call.take(1.5))
    server.remove("sink", "headphones")
    assert_corrected(server, call)
    assert server.status()["restarts"] == 0
    call.process.kill()
    server.await_sleep()
    assert not overheard(server)


def test_an_output_that_feeds_the_microphone_is_no_far_end(server):
    server.pactl("set-default-sink", "mic_feed")
    server.start_rtvoice("call")
    speak(server)
    assert_corrected(server, server.record("rtvoice"))
    assert not overheard(server)


def test_nor_is_one_that_plays_the_microphone(server):
    server.start_rtvoice("call")
    speak(server)
    server.record("rtvoice")
    server.play(FAR, "speakers")
    wait_for(lambda: overheard(server), 10, "the monitor")
    server.pactl("load-module", "module-loopback", "source=mic", "sink=speakers", "latency_msec=10")
    wait_for(lambda: not overheard(server), 10, "the monitor to be let go")


def test_the_reference_keeps_its_step_over_a_late_block_and_is_silent_after_a_stall():
    state, count, taken = new_state(REFERENCE)[0], 128, []
    state["is_open"], sent = True, np.arange(1.0, 1 + 400 * count, dtype=np.float32).reshape(-1, count)
    for number in range(500):
        for block in {200: [], 201: sent[200:202]}.get(number, sent[number : number + 1]):
            note_reference(state, block)
        taken.append(take_reference(state, count).copy())
    assert np.array_equal(taken[201:400], sent[201:400]) and not np.any(taken[420:])
