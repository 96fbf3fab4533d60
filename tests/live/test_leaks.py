"""A call hears the voice, from the moment it begins to record, and nothing else."""

import signal
import time

import numpy as np
import pytest

from tests.helpers import is_uncorrected, speak, tone
from tests.live.calls import assert_corrected, connected, engine_of, stream_of, tone_level
from tools.sound_server import wait_for


@pytest.mark.every_server
def test_unplugging_the_only_headset_lets_no_music_into_the_call(server):
    server.add_speaker("headset")
    server.pactl("set-default-sink", "headset")
    server.remove("sink", "speakers")
    server.start_rtvoice("call", "--strength", "0")
    music = [server.play(tone(3000, 60), sink=None)]
    recorder = server.record("rtvoice")
    assert tone_level(server.record("headset.monitor").take(0.7)) > 0.1
    server.remove("source", "mic")
    for name in ("headset", "mic_feed"):
        server.remove("sink", name)
    server.await_state("waiting")
    music += [server.play(tone(3000, 60), sink) for sink in (None, "rtvoice")]  # PipeWire takes any name as a target
    recorder.take(1.5)
    assert np.count_nonzero(recorder.since()) == 0
    for player in music:  # it would move to the stand-in microphone's own sink
        player.kill()
    server.add_microphone("mic")
    speak(server)
    wait_for(lambda: recorder.take(0.2).std() > 0.04, 10, "the voice")


@pytest.mark.every_server
def test_nothing_is_heard_from_before_the_recording_began(server):
    call = server.start_rtvoice("call", "--strength", "0")
    server.play(tone(3000, 0.7)).wait()
    time.sleep(0.4)
    first = server.record("rtvoice")
    assert not first.take(0.3).any() and not first.since().any()

    voice = speak(server)
    wait_for(lambda: first.take(0.1).any(), 5, "the voice")
    first.process.kill()
    time.sleep(0.3)
    engine_of(call).send_signal(signal.SIGKILL)  # in mid-word, with nobody recording
    voice.kill()
    time.sleep(0.1)
    second = server.record("rtvoice")
    server.await_state("running")
    second.take(0.3)
    assert not second.since().any()


def test_our_streams_cannot_be_moved_by_hand(server):
    server.add_speaker("headphones")
    server.add_microphone("webcam")
    server.start_rtvoice("call", "--monitor", "headphones", "--strength", "0")
    server.play(tone(3000, 60), "webcam_feed")
    speak(server)
    app, speakers, tuner = (
        server.record("rtvoice"),
        server.record("speakers.monitor"),
        server.record("mic", app="Tuner"),
    )
    wait_for(
        lambda: app.take(0.2).any() and stream_of(server, "sink-input", "rtvoice.role", "speaker"), 10, "the voice"
    )
    moves = [("source-output", "microphone", "webcam"), ("sink-input", "speaker", "speakers")]
    moves += [("sink-input", "call", "speakers")] * (server.kind == "pipewire")  # PulseAudio's is a pipe
    for kind, role, target in moves:
        stream = stream_of(server, kind, "rtvoice.role", role)
        assert stream
        server.run(["pactl", f"move-{kind}", stream, target])
    with connected(server) as mixer:  # an ordinary stream does move, and so ours have had the time to
        index = int(stream_of(server, "source-output", "application.name", "Tuner"))
        mixer.source_output_move(index, mixer.get_source_by_name("webcam").index)
        wait_for(lambda: tone_level(tuner.take(0.2)) > 0.1, 5, "an app to be moved")
    assert is_uncorrected(app.take(0.7)) and tone_level(app.since()) < 0.03
    assert not speakers.since().any() and server.status()["restarts"] == 0


def test_a_link_that_is_cut_is_made_again(pipewire):
    pipewire.start_rtvoice("call")
    speak(pipewire)
    assert_corrected(pipewire, recorder := pipewire.record("rtvoice"))
    pipewire.run(["pw-link", "--disconnect", "rtvoice.call:output_MONO", "rtvoice:input_MONO"], check=True)
    recorder.take(0.2)
    assert_corrected(pipewire, recorder)
